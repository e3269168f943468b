import type { BoardState, ItemState } from '../../../changes/apply.js';
import { keepIdentity } from '../keep-identity.js';

/** What a fragment selected on each of some items, by item id. */
export type FieldsById = Record<string, object>;

interface Known {
  /** Missing if the item has not been read, or was gone by then. */
  fields?: object | undefined;
  /** The fields are no older than this version of the board. */
  readAt: number;
  /** The version of the latest event that outdated the fields. */
  changedAt: number;
}

const NEVER_READ: Known = { readAt: -1, changedAt: 0 };
/** The fields of this many items that are off the board are kept, so that an undone delete shows whole at once. */
const SPARE_ITEMS = 1_000;

/**
 * The selected fields of a board's items. They are kept beside the board and joined to it last, so that no event,
 * prediction or undo has to carry them along.
 */
export class FieldStore {
  readonly #known = new Map<string, Known>();
  /** Changes up to this version may have been forgotten, so an older read cannot be trusted. */
  #forgottenUpTo = 0;
  readonly #joinedItems = new WeakMap<ItemState, { fields: object | undefined; joined: ItemState }>();
  #joined: BoardState | null = null;
  /** The board that `#joined` was made from; undefined once any fields have changed. */
  #joinedFrom: BoardState | undefined;

  /** Whether the item was read at `version` or later. By default, that is the version of its latest change. */
  isFresh(id: string, version = 0): boolean {
    const { readAt, changedAt } = this.#known.get(id) ?? NEVER_READ;
    return readAt >= Math.max(changedAt, version);
  }

  /** Whether the board has no blank or stale item. */
  covers({ lists }: BoardState): boolean {
    const isWhole = ({ id, isLoaded }: ItemState): boolean =>
      isLoaded && this.isFresh(id) && this.#known.get(id)?.fields !== undefined;
    return lists.every((list) => list.isLoaded && list.items.every(isWhole));
  }

  /** `fields` is undefined for an item that is gone, which keeps what it has until its event takes it away. */
  write(id: string, fields: object | undefined, readAt: number): void {
    const known = this.#known.get(id) ?? NEVER_READ;
    if (readAt < known.readAt || (known === NEVER_READ && readAt < this.#forgottenUpTo)) return;
    this.#known.set(id, { ...known, fields: fields ?? known.fields, readAt });
    this.#joinedFrom = undefined;
  }

  outdate(id: string, changedAt: number): void {
    this.#known.set(id, { ...(this.#known.get(id) ?? NEVER_READ), changedAt });
  }

  clear(): void {
    this.#known.clear();
    this.#forgottenUpTo = 0;
    this.#joinedFrom = undefined;
  }

  /** Forgets the items that are not on the board, once there are many. */
  prune({ lists, version }: BoardState): void {
    const loadedCount = lists.reduce((sum, { items }) => sum + items.length, 0);
    if (this.#known.size <= loadedCount + 2 * SPARE_ITEMS) return;
    const loaded = new Set(lists.flatMap(({ items }) => items.map(({ id }) => id)));
    const absent = [...this.#known.keys()].filter((id) => !loaded.has(id));
    for (const id of absent.slice(0, -SPARE_ITEMS)) this.#known.delete(id);
    this.#forgottenUpTo = version;
  }

  /** The board with the fields on its items. Whatever looks as it did last time keeps its identity. */
  join(board: BoardState): BoardState {
    if (this.#joined && this.#joinedFrom === board) return this.#joined;
    const lists = board.lists.map((list) => ({ ...list, items: list.items.map((item) => this.#joinItem(item)) }));
    this.#joined = keepIdentity(this.#joined, { ...board, lists });
    this.#joinedFrom = board;
    return this.#joined;
  }

  #joinItem(item: ItemState): ItemState {
    const fields = this.#known.get(item.id)?.fields;
    const earlier = this.#joinedItems.get(item);
    if (earlier && earlier.fields === fields) return earlier.joined;
    // The item's own fields come last, since they show pending commands.
    const joined = fields ? { ...fields, ...item } : { ...item, isLoaded: false };
    this.#joinedItems.set(item, { fields, joined });
    return joined;
  }
}
