import { z } from 'zod';
import type { BoundWrites } from '../../bindings/bound-writes.js';
import { afterCommit, type InorderError } from '../../changes/errors.js';
import { COMMANDS } from '../../commands/index.js';
import type { HostCommits, HostWrite } from '../../live/host-commits.js';
import type { CommandInput, Submit, Write, Outcome as Written } from '../../writes/command.js';
import { identityOf } from './identity.js';
import { type Mutation, type Outcome, outcomeOf, type RunOptions } from './mutations.js';

export type OnMutation = (mutation: Mutation, run: (options?: RunOptions) => Promise<Outcome>) => Promise<Outcome>;

interface Parts {
  writes: BoundWrites;
  commits: HostCommits;
  publicError(error: unknown): InorderError;
}

/** The command's own schema has checked the input. */
const mutation = z.custom<Mutation>((given) => Object.hasOwn(COMMANDS, Object(given).name));

/** Lets the host's hook stand around each write. It runs before the write is queued, so it can delay no other. */
export function submitThrough(onMutation: OnMutation, { writes, commits, publicError }: Parts): Submit {
  return async <Input extends CommandInput, Answer>(write: Write<Input, Answer>) => {
    const { caller, command, input } = write;
    if (caller.isHost) return writes.submit(write);
    let last: { written: Answer & Written; hosted?: HostWrite } | undefined;
    const run = async ({ transaction }: RunOptions = {}): Promise<Outcome> => {
      const whole = { ...write, wantsData: true };
      last =
        transaction === undefined ? { written: await writes.submit(whole) } : await writes.runIn(transaction, whole);
      return outcomeOf(last.written);
    };
    const statusOfLast = async (): Promise<string | undefined> =>
      last?.hosted ? commits.statusOf(last.hosted) : last && 'committed';

    try {
      // A copy, so that the hook cannot change what has been checked.
      await onMutation(
        mutation.parse({
          name: command.name,
          input: command.prepare ? { ...input } : structuredClone(input),
          identity: identityOf(write.signedIn ?? caller),
        }),
        run,
      );
    } catch (error) {
      const isCommitted = (await statusOfLast().catch(() => undefined)) === 'committed';
      throw afterCommit(publicError(error), isCommitted ? last?.written.version : undefined);
    }
    if (last && (await statusOfLast()) !== 'aborted') return last.written;
    throw new Error(
      `onMutation returned, but ${last ? 'its transaction was rolled back' : 'no call of run() succeeded'}`,
    );
  };
}
