import type { Bindings, OnStep } from '../bindings/bindings.js';
import { counted, Progress } from './output.js';

/** One large board is a single step, so the count is renewed by the clock too. */
const RENEW_MS = 200;

/** Shows on a terminal what a bind, an unbind or a repair is doing. */
export async function withBindingProgress<Result>(
  bindings: Bindings,
  name: string,
  work: (onStep: OnStep) => Promise<Result>,
): Promise<Result> {
  const progress = new Progress();
  let step: Parameters<OnStep>[0] | undefined;
  const describe = (): string => {
    if (step === undefined) return 'Looking at the table';
    if (step === 'waiting for the table') return "Waiting for the table's open transactions to end";
    if (step === 'comparing') return 'Comparing the table with its boards';
    return `Taking in rows: ${counted(bindings.health.figures.get(name)?.notesTaken ?? 0, 'change')}`;
  };
  const timer = setInterval(() => progress.show(describe()), RENEW_MS);
  try {
    return await work((next) => {
      if (next === step) return;
      step = next;
      progress.show(describe());
    });
  } finally {
    clearInterval(timer);
    progress.clear();
  }
}
