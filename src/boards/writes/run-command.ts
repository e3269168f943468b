import { InorderError, notFound } from '../../changes/errors.js';
import { type Change, listsChangedBy } from '../../changes/events.js';
import { readEvents } from '../../live/event-log.js';
import { type Caller, maySee } from '../caller.js';
import type { Command, CommandInput, Outcome } from './command.js';
import type { Draft } from './draft.js';
import { boardOf, Edit } from './edit.js';
import type { Receipt } from './receipts.js';

interface Submission<Input extends CommandInput, Answer> {
  caller: Caller;
  command: Command<Input, Answer>;
  input: Input;
  /** Empty without a mutationId. */
  fingerprint: string;
}

/** The path that every command takes: its receipt, its own work, then its version and event. */
export async function runCommand<Input extends CommandInput, Answer>(
  draft: Draft,
  { caller, command, input, fingerprint }: Submission<Input, Answer>,
): Promise<Answer & Outcome> {
  const { mutationId } = input;
  const receipts = draft.receipts.withId(mutationId).filter(({ boardId }) => maySee(caller, boardId));
  const first = receipts.find((receipt) => receipt.fingerprint === fingerprint);
  if (first) {
    const answer = await command.answer(new Edit(draft, caller, first.boardId, undefined), first.subjects);
    return {
      ...answer,
      boardId: first.boardId,
      version: Number(first.version),
      changes: await changesOf(draft, first),
    };
  }

  const target = command.target(input);
  const boardId = target.kind === 'board' ? target.id : boardOf(draft, caller, target)?.id;
  if (!boardId) throw notFound(target.kind, target.id);
  if (receipts.some((receipt) => receipt.boardId === boardId)) {
    throw new InorderError(
      'MUTATION_ID_REUSED',
      'This mutationId was already used on the board, with a different input.',
    );
  }

  const edit = new Edit(draft, caller, boardId, input.expectedVersion);
  if (input.listVersions) edit.requireListVersion(target, input.listVersions);
  const subjects = await command.run(edit, input);
  const { changes, now } = edit;
  const changed = changes.length > 0;
  const version = (draft.boards.get(boardId)?.version ?? 0n) + (changed ? 1n : 0n);
  if (changed) {
    draft.boards.patch(boardId, { version });
    for (const listId of listsChangedBy(changes)) draft.lists.patch(listId, { version });
    const stamp = { mutationId: mutationId ?? null, actor: caller.actor, at: now.toISOString() };
    draft.events.push({ kind: 'CHANGED', boardId, version: Number(version), changes, ...stamp });
  }
  const answer = await command.answer(edit, subjects);
  if (mutationId !== undefined) {
    draft.receipts.added.push({
      tenant: draft.tenant,
      mutationId,
      boardId,
      fingerprint,
      version,
      changed,
      subjects,
      at: now,
    });
  }
  return { boardId, version: Number(version), changes, ...answer };
}

async function changesOf(draft: Draft, { changed, boardId, version }: Receipt): Promise<Change[]> {
  if (!changed) return [];
  const request = { boardId, afterVersion: Number(version) - 1, count: 1 };
  const events = draft.events.concat(...(await readEvents(draft.sql, draft.tenant, [request], 0)).pages);
  return events.find((event) => event.boardId === boardId && event.version === Number(version))?.changes ?? [];
}
