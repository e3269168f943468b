// A search walks the board's lists in order, and stops when its page is full. No index holds titles or data, since
// every write would pay for it.
import type { z } from 'zod';
import { elementAt } from '../collections/element-at.js';
import type { Board, Item } from '../database/rows.js';
import { selectHolder } from '../database/select-by-refs.js';
import type { Sql } from '../database/sql.js';
import { json, key, optional, parseInput, text } from '../requests/inputs.js';
import { LIMITS } from '../requests/limits.js';
import { caseFolding } from './case-folding.js';
import { itemRows } from './model-rows.js';
import { encodeCursor, forwards, shiftPart, type VersionedPage } from './paging.js';
import { type Start, startAfter, TOP } from './search-cursor.js';
import { itemsScanned, type Scan, scanInTurns } from './search-scans.js';
import { batched, type Snapshot } from './snapshot.js';
import { patternsOfWords } from './word-patterns.js';

/** PostgreSQL keeps 32 compiled patterns, and compiling one takes time in step with its length. */
const WORDS = { most: 16, characters: 200 };

const words = text
  .refine((given) => given.length <= WORDS.characters, `can have ${WORDS.characters} characters at most`)
  .transform(patternsOfWords)
  .refine((patterns) => patterns.length <= WORDS.most, `can have ${WORDS.most} words at most`);

// Most items are ruled out by their JSON text as it stands. Only the rest are parsed, to leave out keys and numbers.
const HAS_WORDS = `CASE
  WHEN concat_ws(' ', title, item.ref, item.data::text) COLLATE "C" ~ ALL (request.words) OR strpos(item.data::text, '\\u') > 0
  THEN concat_ws(' ', title, item.ref) COLLATE "C" ~ ALL (request.words) OR concat_ws(' ', title, item.ref, (
    SELECT string_agg(found #>> '{}', ' ') FROM jsonb_path_query(item.data::jsonb, 'strict $.** ? (@.type() == "string")') AS found
  )) COLLATE "C" ~ ALL (request.words)
  ELSE false END`;

const searchArgs = forwards.extend({
  words: optional(words),
  text: optional(text),
  data: optional(json),
  ref: optional(key),
});

type Request = Pick<z.output<typeof searchArgs>, 'words' | 'text' | 'data' | 'ref'> &
  Start & { boardId: string; count?: number };

/**
 * Gives one row for each request. `select` is given the SQL for a request's matches, which has one branch for a
 * search by ref and one for any other. Only one branch runs, and each has its index.
 */
async function searchEach<Row extends Scan>(
  snapshot: Snapshot,
  requests: readonly Request[],
  select: (matches: string) => string,
): Promise<Row[]> {
  const fold = requests.some(({ text }) => text) ? await caseFolding(snapshot) : String;
  const meetsTests = `rank > wanted.rank
    AND (request.folded IS NULL OR strpos(${fold('title')}, request.folded) > 0)
    AND (request.data IS NULL OR item.data::jsonb @> request.data)
    AND (request.words IS NULL OR ${HAS_WORDS})`;
  const matches = `
    (SELECT id AS "listId", rank AS "listRank", request.ref,
       CASE WHEN rank = request."listRank" THEN request.rank ELSE -1 END AS rank
     FROM inorder.list WHERE tenant = $1 AND "boardId" = request."boardId" AND rank >= request."listRank"
     ORDER BY list.rank OFFSET 0) AS wanted,
    LATERAL (
      (SELECT id, rank FROM inorder.item
       WHERE request.ref IS NULL AND tenant = $1 AND "listId" = wanted."listId" AND ${meetsTests}
       ORDER BY rank LIMIT request.count)
      UNION ALL
      SELECT id, rank FROM (${selectHolder('id, rank, ref, title, data')}) AS item
      WHERE request.ref IS NOT NULL AND ${meetsTests}
    ) AS found`;
  const search = (sql: Sql, some: readonly Request[]): Promise<Row[]> =>
    sql<Row>(
      `WITH request AS MATERIALIZED (
       SELECT *, ${fold("nullif(text, '')")} AS folded
       FROM ROWS FROM (json_to_recordset($2::json)
         AS ("boardId" uuid, words text[], text text, data jsonb, ref text, "listRank" bigint, rank bigint, count int)) WITH ORDINALITY
     )
     SELECT result.* FROM request, LATERAL (${select(matches)}) AS result ORDER BY ordinality`,
      [snapshot.caller.tenant, JSON.stringify(some)],
    );
  return scanInTurns(snapshot, requests, search);
}

/** A search that fills its page stops at the last match. Any other goes on to the end of the board. */
const UP_TO_LAST_MATCH = `(page.size < request.count OR (list.rank, span.start) <= (page.last[1], page.last[2]))`;

const matchingIds = batched(async (snapshot, requests: readonly Request[]) => {
  const rows = await searchEach<Scan & { ids: string | null }>(
    snapshot,
    requests,
    (matches) => `
      SELECT page.ids, ${itemsScanned(UP_TO_LAST_MATCH)} AS scanned FROM (
        SELECT string_agg(id::text, ' ' ORDER BY "listRank", rank) AS ids, count(*) AS size,
          max(ARRAY["listRank", rank]) AS last
        FROM (
          SELECT found.id, wanted."listRank", found.rank FROM ${matches}
          ORDER BY wanted."listRank", found.rank LIMIT request.count
        ) AS matched
      ) AS page`,
  );
  return rows.map(({ ids }) => ids?.split(' ') ?? []);
});

const countMatches = batched(async (snapshot, requests: readonly Request[]) => {
  const rows = await searchEach<Scan & { total: number }>(
    snapshot,
    requests,
    (matches) => `SELECT count(*)::int AS total, ${itemsScanned()} AS scanned FROM ${matches}`,
  );
  return rows.map(({ total }) => total);
});

export async function searchPage(snapshot: Snapshot, given: Board, args: unknown): Promise<VersionedPage<Item>> {
  const { first = LIMITS.defaultPage, after, ...tests } = parseInput(searchArgs, args);
  // A board from a mutation's payload may be older than the snapshot.
  const board = await snapshot.board(given.id);
  const version = Number((board ?? given).version);
  const all = { ...tests, ...TOP, boardId: given.id };
  const start = board && after !== undefined ? await startAfter(snapshot, board, after) : TOP;
  const ids = board ? await matchingIds(snapshot, { ...all, ...start, count: first + 1 }) : [];
  snapshot.budget.spend(Math.min(ids.length, first));
  const nodes = await itemRows(snapshot, ids.slice(0, first));
  const places = await Promise.all(
    nodes.map((item) => Promise.all([snapshot.list(item.listId), snapshot.itemOrder.positionOf(item.listId, item)])),
  );
  const hasNextPage = ids.length > first;
  return {
    nodes,
    cursorAt(index) {
      const [list, position] = elementAt(places, index);
      return encodeCursor(elementAt(nodes, index).listId, version, position ?? 0, ...(list ? shiftPart(list) : []));
    },
    hasPreviousPage: after !== undefined,
    hasNextPage,
    totalCount: () => (board && (hasNextPage || after !== undefined) ? countMatches(snapshot, all) : ids.length),
    version,
  };
}
