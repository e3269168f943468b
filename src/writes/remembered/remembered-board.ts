// A move that is planned from memory carries a check that the board is still as remembered.
//
// Every command that changes something live raises the board's version. The version alone would not do: a repair
// leaves it as it is, and a restored backup, or a board made again under an erased id, counts through the same
// versions once more. So the check also covers each list's layout. That is a random value, which a repair replaces,
// as did the move that made the remembered version.
import { lockOrFail } from '../../database/board-locks.js';
import { combine, failUnless, type Statement } from '../../database/sql.js';
import { WANTS_NEWS } from '../../live/news.js';
import { STAMP } from '../../live/stamp.js';
import type { Draft } from '../draft/draft.js';
import type { RowSource, StoredRows } from '../store/read-rows.js';

/** The command needs something that only the database can tell. */
export class NotRemembered extends Error {}

type RowsById<Table extends 'boards' | 'lists' | 'items'> = Map<string, NonNullable<StoredRows[Table]>[number]>;

const CHECK = failUnless(`
  EXISTS (SELECT FROM inorder.board WHERE tenant = $1 AND id = $2::uuid AND version = $3::bigint
    AND "deletedAt" IS NULL AND binding IS NULL)
  AND $5::uuid[] = ARRAY(
    SELECT (SELECT layout FROM inorder.list WHERE tenant = $1 AND id = known.id)
    FROM unnest($4::uuid[]) WITH ORDINALITY AS known(id, nth) ORDER BY nth)
  AND NOT EXISTS (SELECT FROM inorder.receipt WHERE tenant = $1 AND "mutationId" = $6::text)
  AND ${STAMP} = $7::text AND ${WANTS_NEWS} = $8::boolean`);

/** A board with its live lists and their live items, as this process's last move left them. */
export class RememberedBoard {
  readonly #boards: RowsById<'boards'>;
  readonly #lists: RowsById<'lists'>;
  readonly #items: RowsById<'items'>;
  readonly #stamp: string;
  readonly #wantsNews: boolean;

  constructor(
    readonly tenant: string,
    readonly id: string,
    rows: StoredRows,
  ) {
    this.#boards = byId(rows.boards);
    this.#lists = byId(rows.lists);
    this.#items = byId(rows.items);
    this.#stamp = rows.stamp;
    this.#wantsNews = rows.wantsNews;
  }

  holds(id: string): boolean {
    return this.#items.has(id) || this.#lists.has(id);
  }

  /** Stands in for the database. It never says that a row or a ref does not exist, since it cannot know. */
  readonly read: RowSource = async (wanted) => {
    // A ref that is not spelled out is only being read ahead. A command that needs it asks again.
    if (wanted.refs.some(({ ref }) => typeof ref === 'string')) throw new NotRemembered();
    const items = copiesOf(this.#items, wanted.items);
    const lists = copiesOf(this.#lists, [...wanted.lists, ...items.map(({ listId }) => listId)]);
    const boards = copiesOf(this.#boards, [...wanted.boards, this.id]);
    return { stamp: this.#stamp, wantsNews: this.#wantsNews, refs: null, items, lists, boards };
  };

  /**
   * Statements that fail unless the board is free and as remembered, and the mutationId is new. The check has a
   * statement after the lock's, so that it sees what the last holder committed. The writes are part of that statement.
   */
  guard(writes: readonly Statement[], mutationId: string | undefined): Statement[] {
    const { tenant, id } = this;
    const version = this.#boards.get(id)?.version;
    const listIds = [...this.#lists.keys()];
    const layouts = [...this.#lists.values()].map(({ layout }) => layout);
    const values = [tenant, id, version, listIds, layouts, mutationId ?? null, this.#stamp, this.#wantsNews];
    const parts = writes.flatMap((statement) => statement.parts ?? statement);
    return [lockOrFail(tenant, id), ...combine([{ text: CHECK, values }, ...parts])];
  }

  /** Takes in a move that has been committed. */
  follow({ boards, lists, items, itemOrder }: Draft): void {
    update(this.#boards, patchesOf(boards));
    update(this.#lists, [...patchesOf(lists), ...itemOrder.changedLayouts()]);
    update(this.#items, [...patchesOf(items), ...itemOrder.changedRanks()]);
  }
}

function byId<Row extends { id: string }>(rows: readonly Row[] | null): Map<string, Row> {
  return new Map(rows?.map((row) => [row.id, row]));
}

/** Copies, since a row's `data` ends up in the hands of the caller. */
function copiesOf<Row>(rows: Map<string, Row>, ids: readonly string[]): Row[] {
  return [...new Set(ids)].map((id) => {
    const row = rows.get(id);
    if (!row) throw new NotRemembered();
    return structuredClone(row);
  });
}

function patchesOf({ changes }: Draft['boards' | 'lists' | 'items']): [id: string, fields: object][] {
  return [...changes.kept].map(([id, change]) => [id, change.kind === 'patched' ? change.fields : {}]);
}

function update<Row>(rows: Map<string, Row>, patches: readonly [id: string, fields: object][]): void {
  for (const [id, fields] of patches) {
    const row = rows.get(id);
    if (row) rows.set(id, { ...row, ...fields });
  }
}
