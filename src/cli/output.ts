const PROGRESS_INTERVAL_MS = 100;

/** Writes to standard output at the pace of its reader, and stops quietly if that leaves, as `head` does. */
export async function print(chunks: AsyncIterable<string>): Promise<void> {
  for await (const chunk of chunks) {
    if (await new Promise((resolve) => process.stdout.write(chunk, resolve))) return;
  }
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

/** Text from a file or a table must not drive the terminal. */
export function harmless(line: string): string {
  return line.replace(/[\p{Cc}\p{Bidi_Control}]/gu, ' ');
}

/** One line on standard error that rewrites itself; nothing, unless that is a terminal. */
export class Progress {
  #shownAt = Number.NEGATIVE_INFINITY;

  constructor(private readonly isWanted = true) {}

  /** For a count, which may be skipped. */
  update(text: string): void {
    if (performance.now() - this.#shownAt >= PROGRESS_INTERVAL_MS) this.show(text);
  }

  show(text: string): void {
    this.#shownAt = performance.now();
    if (this.isWanted && process.stderr.isTTY) process.stderr.write(`\r\x1b[K${text}`);
  }

  clear(): void {
    this.show('');
  }
}
