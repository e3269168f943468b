import { type BoardEvent, type Change, listsChangedBy } from '../changes/events.js';
import { elementAt } from '../collections/element-at.js';
import type { RouteTo } from '../database/routing.js';
import { forRows, type Sql, type Statement } from '../database/sql.js';

export interface BoardKey {
  tenant: string;
  boardId: string;
}

export interface TenantEvent {
  tenant: string;
  event: BoardEvent;
}

/** An event, with the parts that no subscriber sees. */
export interface LoggedEvent<Undo> {
  event: BoardEvent;
  undo: Undo;
  /** The other event of a transfer. */
  other: { boardId: string; version: number } | null;
}

export interface LogRequest {
  boardId?: string;
  /** Instead of `boardId`: this list's board, unless the list has not changed after `afterVersion`. */
  ofList?: string;
  afterVersion: number;
  count: number;
  /** Only the events that changed this list. */
  listId?: string;
}

export interface Head {
  version: number;
  isDeleted: boolean;
  /** Tells it from an erased board that had the same id. Null while it is provisional or not yet made. */
  createdAt: string | null;
}

interface EventRow {
  nth: bigint;
  boardId: string;
  version: bigint;
  changes: Change[];
  mutationId: string | null;
  actor: string | null;
  undoes: bigint | null;
  at: Date | string;
  total: bigint;
}

const COLUMNS =
  'tenant, "boardId", version, changes, "listIds", "mutationId", actor, at, undoes, undo, "otherBoardId", "otherVersion"';
const APPEND = `
  INSERT INTO inorder.event (${COLUMNS})
  SELECT ${COLUMNS} FROM json_populate_recordset(NULL::inorder.event, $1::json)`;

export function appendEvents(events: readonly (TenantEvent & LoggedEvent<object>)[]): Statement[] {
  const rows = events.map(({ tenant, event, undo, other }) => {
    const { boardId, version, changes, mutationId, actor, at, undoes } = event;
    const listIds = listsChangedBy(changes);
    return {
      tenant,
      boardId,
      version,
      changes,
      listIds,
      mutationId,
      actor,
      at,
      undoes,
      undo,
      otherBoardId: other?.boardId,
      otherVersion: other?.version,
    };
  });
  return forRows(APPEND, rows);
}

/** `undo` is missing from an event that the first release stored. */
export async function readPrivate<Undo>(
  sql: Sql,
  tenant: string,
  { boardId, version }: BoardEvent,
): Promise<Partial<LoggedEvent<Undo>>> {
  const rows = await sql<LoggedEvent<Undo>>(
    `SELECT undo, CASE WHEN "otherBoardId" IS NOT NULL THEN json_build_object('boardId', "otherBoardId", 'version', "otherVersion") END AS other
     FROM inorder.event WHERE tenant = $1 AND "boardId" = $2::uuid AND version = $3::bigint`,
    [tenant, boardId, version],
  );
  return rows[0] ?? {};
}

/** The kept events for each request, oldest first. Reading stops after the event that takes `bytes` past `maxBytes`. */
export async function readEvents(
  sql: Sql,
  tenant: string,
  requests: readonly LogRequest[],
  maxBytes: number,
): Promise<{ pages: BoardEvent[][]; bytes: number }> {
  const rows = await sql<EventRow>(
    `SELECT nth, "boardId", version, changes, "mutationId", actor, undoes, at, total FROM (
       SELECT ordinality AS nth, page.*, sum(bytes) OVER (ORDER BY ordinality, version) AS total
       FROM ROWS FROM (json_to_recordset($2::json) AS ("boardId" uuid, "ofList" uuid, "afterVersion" bigint, count int, "listId" uuid))
         WITH ORDINALITY AS request,
       LATERAL (
         SELECT * FROM inorder.event
         WHERE tenant = $1 AND version > request."afterVersion"
           AND "boardId" = coalesce(request."boardId", (
             SELECT "boardId" FROM inorder.list
             WHERE tenant = $1 AND id = request."ofList" AND version > request."afterVersion"))
           AND (request."listId" IS NULL OR request."listId" = ANY("listIds"))
         ORDER BY version LIMIT request.count
       ) AS page
     ) AS counted
     WHERE total - bytes <= $3::bigint ORDER BY nth, version`,
    [tenant, JSON.stringify(requests), maxBytes],
  );
  const pages = requests.map((): BoardEvent[] => []);
  for (const { nth, boardId, version, changes, mutationId, actor, undoes, at } of rows) {
    const event: BoardEvent = {
      kind: 'CHANGED',
      boardId,
      version: Number(version),
      changes,
      mutationId,
      actor,
      undoes: undoes === null ? null : Number(undoes),
      at: new Date(at).toISOString(),
    };
    elementAt(pages, Number(nth) - 1).push(event);
  }
  return { pages, bytes: Number(rows.at(-1)?.total ?? 0) };
}

/** Null where there never was such a board. On Citus, the keys must be of one tenant. */
export async function readHeads(sql: Sql, keys: readonly BoardKey[], route: RouteTo): Promise<(Head | null)[]> {
  const rows = await sql<{ heads: (Head | null)[] }>(
    `SELECT json_agg((
       SELECT json_build_object('version', version, 'isDeleted', "deletedAt" IS NOT NULL,
         'createdAt', CASE WHEN version > 0 OR NOT "isProvisional" THEN "createdAt" END)
       FROM inorder.board WHERE tenant = coalesce($3::text, key.tenant) AND id = key.id
     ) ORDER BY nth) AS heads
     FROM unnest($1::text[], $2::uuid[]) WITH ORDINALITY AS key(tenant, id, nth)`,
    [keys.map(({ tenant }) => tenant), keys.map(({ boardId }) => boardId), route],
  );
  return elementAt(rows, 0).heads;
}
