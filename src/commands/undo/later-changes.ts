import { isDeepStrictEqual } from 'node:util';
import { type BoardEvent, type Change, listsChangedBy, summaryOf } from '../../changes/events.js';

/** The fields of an item or a list that an edit can change. */
const EDITABLE_FIELDS = ['ref', 'title', 'name', 'data', 'capacity'];

/** What happened to items and lists after the event that is being undone. A change that was undone does not count. */
export class LaterChanges {
  /** The items and lists that were inserted, moved, deleted or restored. */
  readonly #repositioned = new Set<string>();
  /** The items and lists that were changed in any way, and the lists that held those items. */
  readonly #changed = new Set<string>();
  /** The items and lists that went to another board and have not come back. */
  readonly #away = new Set<string>();
  /** By item: the last list that it was put in. */
  readonly #lastList = new Map<string, string>();
  /** By item or list: the last values that it was given. */
  readonly #lastValues = new Map<string, object>();

  constructor(events: readonly BoardEvent[]) {
    for (const change of events.flatMap((event) => event.changes)) {
      const { id = '', action, to, values } = summaryOf(change);
      if (action === 'transferredOut') this.#away.add(id);
      if (action === 'inserted') this.#away.delete(id);
      if (to) this.#lastList.set(id, to.listId);
      if (values) this.#lastValues.set(id, values);
    }
    for (const change of changesNotUndone(events)) {
      const { id = '', action } = summaryOf(change);
      if (action !== 'updated') this.#repositioned.add(id);
      for (const changedId of [id, ...listsChangedBy([change])]) this.#changed.add(changedId);
    }
  }

  /** True if the item or list was not moved, deleted or restored. */
  hasStayedPut(id: string): boolean {
    return !this.#repositioned.has(id);
  }

  /**
   * True if it was not moved, deleted or edited, and none of its items was. An edit may have been undone only in
   * part, so its last values must also equal those that it was inserted with.
   */
  isUntouched(id: string, insertedValues: object = {}): boolean {
    const lastValues = this.#lastValues.get(id) ?? insertedValues;
    const isSame = (field: string): boolean =>
      isDeepStrictEqual(Reflect.get(lastValues, field), Reflect.get(insertedValues, field));
    return !this.#changed.has(id) && EDITABLE_FIELDS.every(isSame);
  }

  /** True if the item or list went to another board and has not come back. */
  isAway(id: string): boolean {
    return this.#away.has(id);
  }

  /**
   * Why an item or list is no longer on the board. If an item left with its list, the answer does not reveal what
   * happened to it on the other board.
   */
  whyGone(id: string, listId = id): 'CHANGED_SINCE' | 'ERASED' {
    const lastListId = this.#lastList.get(id) ?? listId;
    return this.isAway(id) || this.isAway(lastListId) ? 'CHANGED_SINCE' : 'ERASED';
  }
}

/**
 * Leaves out each pair of a change and its undo, in whatever order the two come.
 *
 * To find the pairs, each event gets a signed number. An ordinary event's number is its version. An undo has the
 * negative of the number of the event that it undoes, so a redo has the same number as the original. Two changes to
 * one thing cancel if their numbers are opposite. An edit and a change of place are paired separately, because an
 * undo may take back one and skip the other.
 */
function changesNotUndone(events: readonly BoardEvent[]): Iterable<Change> {
  const signedVersions = new Map<string, number>();
  const remaining = new Map<string, Change>();
  for (const { boardId, version, undoes, changes } of events) {
    const signedVersion = undoes === null ? version : -(signedVersions.get(boardId + undoes) ?? undoes);
    signedVersions.set(boardId + version, signedVersion);
    for (const change of changes) {
      const { id = '', action } = summaryOf(change);
      const key = `${boardId} ${id} ${action === 'updated' ? 'values' : 'place'}`;
      const hasCancelled = remaining.delete(`${key} ${-signedVersion}`);
      if (!hasCancelled) remaining.set(`${key} ${signedVersion}`, change);
    }
  }
  return remaining.values();
}
