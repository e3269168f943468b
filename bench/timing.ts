import { elementAt } from '../src/collections/element-at.js';

/** Shows that the benchmark works, with figures that mean little. */
export const IS_QUICK = Boolean(process.env.BENCH_QUICK);

export interface Timing {
  /** In milliseconds, over all rounds. */
  median: number;
  p99: number;
  /** A second: the median of the rounds. */
  rate: number;
}

export interface Contender {
  clients: number;
  act(client: number): Promise<unknown>;
  /** Done over and over while the clients act, and not measured. */
  beside?(): Promise<unknown>;
}

export function quantile(values: readonly number[], share: number): number {
  return elementAt(
    values.toSorted((a, b) => a - b),
    Math.min(values.length - 1, Math.floor(values.length * share)),
  );
}

async function runFor(
  { clients, act, beside }: Contender,
  milliseconds: number,
): Promise<{ times: number[]; rate: number }> {
  const times: number[] = [];
  const start = performance.now();
  const client = async (_: unknown, nth: number): Promise<void> => {
    for (let now = start; now < start + milliseconds; now = performance.now()) {
      await act(nth);
      times.push(performance.now() - now);
    }
  };
  const disturb = async (): Promise<void> => {
    while (beside && performance.now() < start + milliseconds) await beside();
  };
  const rateOfClients = async (): Promise<number> => {
    await Promise.all(Array.from({ length: clients }, client));
    return (times.length / (performance.now() - start)) * 1_000;
  };
  const [rate] = await Promise.all([rateOfClients(), disturb()]);
  return { times, rate };
}

/** The contenders take turns, round after round, so that a slow spell of the machine falls on all. Two rounds are warm-up. */
export async function compare<Name>(
  contenders: Map<Name, Contender>,
  rounds: number,
  milliseconds: number,
): Promise<(name: Name) => Timing> {
  const runs: { name: Name; times: number[]; rate: number }[] = [];
  for (let round = IS_QUICK ? -1 : -2; round < (IS_QUICK ? 1 : rounds); round++) {
    for (const [name, contender] of contenders) {
      const run = await runFor(contender, IS_QUICK ? milliseconds / 3 : milliseconds);
      if (round >= 0) runs.push({ name, ...run });
    }
    process.stderr.write('.');
  }
  return (name) => {
    const own = runs.filter((run) => run.name === name);
    const times = own.flatMap((run) => run.times);
    return {
      median: quantile(times, 0.5),
      p99: quantile(times, 0.99),
      rate: quantile(
        own.map(({ rate }) => rate),
        0.5,
      ),
    };
  };
}
