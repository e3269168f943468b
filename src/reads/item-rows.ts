import type { Json } from '../changes/events.js';
import { elementAt } from '../collections/element-at.js';
import { type PlacedItem, tagOf } from '../database/placed-rows.js';
import type { List } from '../database/rows.js';
import type { RowRange } from '../positions/position-reader.js';
import { bytesOf, type Size, selectSized } from './sized.js';
import { batched, type Snapshot } from './snapshot.js';

/** Whole columns, which PostgreSQL makes and this process parses in a third of the time of rows. */
interface Columns {
  /** For each row: which request it is for, in 4 bytes; its rank, createdAt and updatedAt, in 8 each. */
  rows: Buffer;
  ids: string;
  refs: (string | null)[];
  titles: string[];
  data: Json[];
}

const ROW_BYTES = 28;
const ID_LENGTH = 36;
const POSTGRES_EPOCH = Date.UTC(2000, 0, 1);

/** A live item on a page. What few queries select is decoded only when asked for. */
class PageItem implements PlacedItem {
  readonly id: string;
  readonly ref: string | null;
  readonly title: string;
  readonly data: Json;
  readonly deletedAt = null;
  readonly deletedVersion = null;
  readonly formerAfter = null;
  readonly formerBefore = null;
  readonly formerPosition = null;
  readonly formerRank = null;
  readonly digest = null;
  position = 0;
  isLast = false;
  listTag = 0n;

  constructor(
    readonly tenant: string,
    readonly listId: string,
    private readonly columns: Columns,
    private readonly index: number,
  ) {
    this.id = columns.ids.slice(index * ID_LENGTH, (index + 1) * ID_LENGTH);
    this.ref = elementAt(columns.refs, index);
    this.title = elementAt(columns.titles, index);
    this.data = elementAt(columns.data, index);
  }

  get rank(): bigint {
    return this.#numberAt(4);
  }

  get createdAt(): Date {
    return new Date(POSTGRES_EPOCH + Number(this.#numberAt(12) / 1000n));
  }

  get updatedAt(): Date {
    return new Date(POSTGRES_EPOCH + Number(this.#numberAt(20) / 1000n));
  }

  #numberAt(offset: number): bigint {
    return this.columns.rows.readBigInt64BE(this.index * ROW_BYTES + offset);
  }
}

/** With `below`, a range starts at the row before that rank. */
const SELECT_RANGES = `
  WITH found AS MATERIALIZED (
    SELECT ordinality::int AS nth, item.*, ${bytesOf('item')} AS bytes
    FROM ROWS FROM (json_to_recordset($3::json) AS ("scopeId" uuid, start bigint, below bigint, skip int, count int))
      WITH ORDINALITY AS request,
    LATERAL (
      SELECT id, rank, ref, title, data, "createdAt", "updatedAt" FROM inorder.item
      WHERE tenant = $1 AND "listId" = request."scopeId" AND rank >= coalesce(request.start, (
        SELECT max(rank) FROM inorder.item WHERE tenant = $1 AND "listId" = request."scopeId" AND rank < request.below))
      ORDER BY rank OFFSET request.skip LIMIT request.count
    ) AS item
  )
  ${selectSized(
    'found',
    `SELECT string_agg(int4send(nth) || int8send(rank) || timestamptz_send("createdAt") || timestamptz_send("updatedAt"), ''),
       string_agg(id::text, '') AS ids, to_json(array_agg(ref)) AS refs, to_json(array_agg(title)) AS titles,
       to_json(array_agg(data)) AS data
     FROM found`,
  )}`;

type Request = RowRange | (Omit<RowRange, 'start'> & { below: number });

const readRanges = batched(async ({ sql, caller, budget }, requests: readonly Request[]) => {
  const values = [caller.tenant, budget.bytesLeft, JSON.stringify(requests)];
  const found = elementAt(await sql<Size & (Columns | { rows: null })>(SELECT_RANGES, values), 0);
  budget.spend(0, found.bytes);
  const ranges = requests.map((): PlacedItem[] => []);
  for (let index = 0; found.rows && index < found.objects; index++) {
    const nth = found.rows.readInt32BE(index * ROW_BYTES) - 1;
    elementAt(ranges, nth).push(new PageItem(caller.tenant, elementAt(requests, nth).scopeId, found, index));
  }
  return ranges;
});

/** Some neighbouring items of a list, the first of which is at `position`. They are counted before they are read. */
export async function readItems(
  snapshot: Snapshot,
  list: List,
  request: Request,
  position: Promise<number> | number,
): Promise<PlacedItem[]> {
  snapshot.budget.spend(request.count);
  const [items, first, size] = await Promise.all([
    readRanges(snapshot, request),
    position,
    snapshot.itemOrder.size(list.id),
  ]);
  for (const [nth, item] of items.entries()) {
    item.position = first + nth;
    item.isLast = item.position === size;
    item.listTag = tagOf(list);
  }
  return items;
}
