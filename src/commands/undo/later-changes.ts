import { isDeepStrictEqual } from 'node:util';
import { type BoardEvent, type Change, listsChangedBy, summaryOf } from '../../changes/events.js';

/** What has become of things in the events after some version. A change and its undo cancel, in whatever order. */
export class LaterChanges {
  readonly #placed = new Set<string>();
  /** With the lists that those things were in. */
  readonly #changed = new Set<string>();
  readonly #transferred = new Set<string>();
  readonly #lastList = new Map<string, string>();
  readonly #lastValues = new Map<string, object>();

  constructor(later: readonly BoardEvent[]) {
    // An undo has the opposite effect of its event, so a redo has the same as the first.
    const effects = new Map<string, number>();
    const standing = new Map<string, Change>();
    for (const { boardId, version, undoes, changes } of later) {
      const effect = undoes === null ? version : -(effects.get(boardId + undoes) ?? undoes);
      effects.set(boardId + version, effect);
      for (const change of changes) {
        const { id = '', action, to, values } = summaryOf(change);
        const key = `${boardId} ${id} ${action === 'updated'}`;
        if (!standing.delete(`${key} ${-effect}`)) standing.set(`${key} ${effect}`, change);
        if (action === 'transferredOut') this.#transferred.add(id);
        if (action === 'inserted') this.#transferred.delete(id);
        if (to) this.#lastList.set(id, to.listId);
        if (values) this.#lastValues.set(id, values);
      }
    }
    for (const change of standing.values()) {
      const { id = '', action } = summaryOf(change);
      if (action !== 'updated') this.#placed.add(id);
      for (const each of [id, ...listsChangedBy([change])]) this.#changed.add(each);
    }
  }

  /** It has not been moved, deleted or restored. */
  hasStayedPut(id: string): boolean {
    return !this.#placed.has(id);
  }

  /** Nor edited; and if it is a list, nor has any item in it. An edit may be undone in part, so values count too. */
  isUntouched(id: string, arrived: object = {}): boolean {
    const last = this.#lastValues.get(id) ?? arrived;
    const isSame = (name: string): boolean => isDeepStrictEqual(Reflect.get(last, name), Reflect.get(arrived, name));
    return !this.#changed.has(id) && ['ref', 'title', 'name', 'data', 'capacity'].every(isSame);
  }

  /** Why a thing is no longer on the board. What became of it in a list that is still away is not told. */
  whyGone(id: string, listId = id): 'CHANGED_SINCE' | 'ERASED' {
    const hasLeft = this.#transferred.has(id) || this.#transferred.has(this.#lastList.get(id) ?? listId);
    return hasLeft ? 'CHANGED_SINCE' : 'ERASED';
  }
}
