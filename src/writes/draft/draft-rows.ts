import type { Json } from '../../changes/events.js';
import { Overlay } from '../../collections/overlay.js';
import type { AsJson, Board, Item, List } from '../../database/rows.js';

/** A row as commands see it. Ranks and layouts are the position service's, and large `data` is not read unasked. */
type Drafted<Row> = Omit<AsJson<Row>, 'tenant' | 'rank' | 'layout' | 'data'> & { data: Json | undefined };

export type DraftBoard = Drafted<Board>;
export type DraftList = Drafted<List>;
export type DraftItem = Drafted<Item>;
export type WithData<Row> = Row & { data: Json };

type Change<Row> =
  | { kind: 'created'; row: Row }
  | { kind: 'patched'; row: Row | undefined; fields: Partial<Row> }
  | { kind: 'erased'; row: Row };

/** One table's rows as a batch has left them so far. Rows are replaced, never altered, so each stays as it was seen. */
export class DraftRows<Row extends { id: string; data: Json | undefined }> {
  /** Null for an id known not to exist. */
  readonly #stored = new Map<string, Row | null>();
  readonly changes = new Overlay<Change<Row>>();
  /** The large `data` that has been asked for. */
  readonly storedData = new Map<string, Json>();

  constructor(readonly table: 'board' | 'list' | 'item') {}

  get(id: string): Row | undefined {
    return this.#with(this.changes.get(id), id);
  }

  /** An erased row, as it last was. */
  erased(id: string): Row | undefined {
    const change = this.changes.get(id);
    return change?.kind === 'erased' ? change.row : undefined;
  }

  /** Whether the row has been read from the database, as opposed to made by this batch. */
  isStored(id: string): boolean {
    return Boolean(this.#stored.get(id));
  }

  all(): Row[] {
    const ids = new Set([...this.#stored.keys(), ...this.changes.kept.keys(), ...this.changes.pending.keys()]);
    return [...ids].flatMap((id) => this.get(id) ?? []);
  }

  unread(ids: readonly (string | undefined)[] = []): string[] {
    return ids.filter((id) => id !== undefined).filter((id) => !this.#stored.has(id) && !this.get(id));
  }

  /** Takes in what was read for `asked`, and returns the rows that are new to it. */
  adopt<Read extends Row>(rows: readonly Read[], asked: readonly string[]): Read[] {
    const fresh = rows.filter(({ id }) => !this.#stored.has(id));
    for (const row of fresh) this.#stored.set(row.id, row);
    for (const id of asked) if (!this.#stored.has(id)) this.#stored.set(id, null);
    return fresh;
  }

  create(row: WithData<Row>): void {
    // An id that this batch has erased is still stored.
    this.changes.set(
      row.id,
      this.#stored.get(row.id) ? { kind: 'patched', row, fields: row } : { kind: 'created', row },
    );
  }

  /** Only these fields will be written, and the row need not have been read. */
  patch(id: string, fields: Partial<Row>): void {
    const change = this.changes.get(id);
    const before = this.get(id);
    const row = before && { ...before, ...fields };
    if (row && change?.kind === 'created') this.changes.set(id, { kind: 'created', row });
    else {
      const all = change?.kind === 'patched' ? { ...change.fields, ...fields } : fields;
      this.changes.set(id, { kind: 'patched', row, fields: all });
    }
  }

  erase(row: Row): void {
    this.changes.set(row.id, { kind: 'erased', row });
  }

  #with(change: Change<Row> | undefined, id: string): Row | undefined {
    if (change?.kind === 'erased') return undefined;
    if (change?.row) return change.row;
    const stored = this.#stored.get(id) ?? undefined;
    return stored && change?.kind === 'patched' ? { ...stored, ...change.fields } : stored;
  }
}
