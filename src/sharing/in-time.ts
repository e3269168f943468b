/** Settles as `work` does, unless that takes longer than `waitMs`. The work itself is not stopped. */
export async function inTime<Result>(
  work: Promise<Result> | Result,
  waitMs: number,
  tooLate: () => Error,
): Promise<Result> {
  let timer: NodeJS.Timeout | undefined;
  const deadline = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(tooLate()), waitMs).unref();
  });
  try {
    return await Promise.race([work, deadline]);
  } finally {
    clearTimeout(timer);
  }
}
