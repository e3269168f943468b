import { InorderError, notFound } from '../changes/errors.js';
import { type BoardEvent, listsChangedBy } from '../changes/events.js';
import { maySee, requireWriteOn } from '../requests/caller.js';
import type { BoardChanges, CommandInput, Outcome, Write } from './command.js';
import type { Draft } from './draft/draft.js';
import { boardOf, Edit } from './draft/edit.js';
import type { UndoRecord } from './draft/undo-record.js';

interface Submission<Input extends CommandInput, Answer> extends Write<Input, Answer> {
  /** Empty without a mutationId. */
  fingerprint: string;
  /** The effort that it is known to take. */
  cost: number;
  /** The ids of bound boards, lists and items that it names. */
  boundIds: readonly string[];
}

/** The path that every command takes: its receipt, its board's lock, its own work, then its version and event. */
export async function runCommand<Input extends CommandInput, Answer>(
  draft: Draft,
  { caller, command, input, wantsData, fingerprint, cost, tableRules, boundIds }: Submission<Input, Answer>,
): Promise<Answer & Outcome> {
  const { mutationId, expectedVersion } = input;
  const receipts = draft.receipts.withId(mutationId).filter(({ boardId }) => maySee(caller, boardId));
  const first = receipts.find((receipt) => receipt.fingerprint === fingerprint);
  if (!first) tableRules?.requireFresh(draft, boundIds);
  const target = command.target(input);
  const found = first?.boardId ?? (target.kind === 'board' ? target.id : boardOf(draft, caller, target)?.id);
  if (!found || !maySee(caller, found)) throw notFound(target.kind, target.id);
  requireWriteOn(caller, found);
  const edit = new Edit(draft, caller, found, { wantsData, expectedVersion: first ? undefined : expectedVersion });
  draft.effort.spend(cost);
  if (first) {
    const answer = await command.answer(edit, first.subjects);
    return {
      ...answer,
      boardId: found,
      version: first.version,
      changes: first.changed ? await draft.changesAt(found, first.version) : [],
      events: [],
      isRetry: true,
    };
  }
  if (receipts.some((receipt) => receipt.boardId === found)) {
    throw new InorderError(
      'MUTATION_ID_REUSED',
      'This mutationId was already used on the board, with a different input.',
    );
  }

  tableRules?.admit(edit, command.name);
  if (input.listVersions) edit.requireListVersion(target, input.listVersions);
  const subjects = await command.run(edit, input);
  await tableRules?.apply(edit);
  const { boardId, changes, now: at } = edit;
  const changed = changes.length > 0;
  const events = await recordEvents(edit, mutationId ?? null);
  const version = draft.boards.get(boardId)?.version ?? 0;
  if (mutationId !== undefined) {
    const receipt = { tenant: draft.tenant, mutationId, boardId, fingerprint, version, changed, subjects, at };
    draft.receipts.added.set(`${boardId} ${mutationId}`, receipt);
  }
  return { boardId, version, changes, events, isRetry: false, ...(await command.answer(edit, subjects)) };
}

/** Raises the version of each board that the command changed, and gives it an event. */
async function recordEvents(first: Edit, mutationId: string | null): Promise<BoardChanges[]> {
  const { draft, caller, now: at } = first;
  const edits = [first, ...first.others].filter(({ changes }) => changes.length > 0);
  if (edits.length === 0) return [];
  await addRefs(draft, edits);
  const undo = await undoRecordOf(first);
  const sides = edits.map(({ boardId, changes, undoes }) => {
    return { boardId, version: (draft.boards.get(boardId)?.version ?? 0) + 1, changes, undoes };
  });
  return sides.map(({ boardId, version, changes, undoes }, nth) => {
    draft.boards.patch(boardId, draft.boards.get(boardId)?.binding ? { version, boundVersion: version } : { version });
    for (const id of listsChangedBy(changes))
      if (draft.lists.get(id)?.boardId === boardId) draft.lists.patch(id, { version });
    const event: BoardEvent = {
      kind: 'CHANGED',
      boardId,
      version,
      changes,
      mutationId,
      actor: caller.actor,
      undoes,
      at,
    };
    draft.addEvent({ event, undo, other: (sides.length === 2 && sides[1 - nth]) || null });
    return { boardId, version, changes };
  });
}

/** A move and a deletion name their item's ref as it now is, so that they still name a row once the item is gone. */
async function addRefs(draft: Draft, edits: readonly Edit[]): Promise<void> {
  const changes = edits
    .flatMap((edit) => edit.changes)
    .filter((change) => change.__typename === 'ItemMoved' || change.__typename === 'ItemDeleted');
  const refs = await draft.refsOf(changes.map(({ itemId }) => itemId));
  for (const change of changes) change.ref = refs.get(change.itemId) ?? null;
}

async function undoRecordOf({ draft, oldValues, isFromTable }: Edit): Promise<UndoRecord> {
  if (isFromTable) return { isFromTable, places: {} };
  const undo: UndoRecord = { places: {}, values: oldValues };
  await draft.itemOrder.noteFormerPlaces(undo.places);
  await draft.listOrder.noteFormerPlaces(undo.places);
  return undo;
}
