import type { ExecutionArgs, ExecutionResult } from 'graphql';
import type { Pacer } from '../sharing/pacer.js';
import { serialised } from './results.js';

export type Request = Pick<ExecutionArgs, 'document' | 'operationName' | 'variableValues'>;

/** An answer this large goes to one subscriber in each turn. */
const PACED_BYTES = 32 * 1024;

/** Executes and serialises each event once for all the subscribers that select the same of it. */
export class SharedAnswers {
  /** By event, then by selection. An entry lives as long as some feed or watcher holds the event. */
  readonly #answers = new WeakMap<object, Map<string, Promise<Buffer>>>();

  constructor(private readonly pacer: Pacer) {}

  async to(event: object, selection: string, run: (event: object) => Promise<ExecutionResult>): Promise<Buffer> {
    const answers = this.#answers.get(event) ?? new Map<string, Promise<Buffer>>();
    const answer = answers.get(selection) ?? answerOrReset(event, run);
    this.#answers.set(event, answers.set(selection, answer));
    const json = await answer;
    if (json.length > PACED_BYTES) await this.pacer.next();
    return json;
  }
}

/** An error in an event's place would have no version, and leave a gap in the stream. */
async function answerOrReset(event: object, run: (event: object) => Promise<ExecutionResult>): Promise<Buffer> {
  const result = await run(event);
  return serialised(
    result.data
      ? result
      : await run({ ...event, kind: 'RESET', changes: [], mutationId: null, actor: null, undoes: null }),
  );
}
