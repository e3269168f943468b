import { randomUUID } from 'node:crypto';
import { BenchList } from '../lists.js';
import { latency, type Report } from '../report.js';
import type { Stage } from '../stage.js';
import type { Target } from '../target.js';
import { type Contender, compare } from '../timing.js';
import { TENANT } from '../token.js';

const LISTS = 5;
const EACH = 20_000;
const LAST = LISTS * EACH;

interface Case {
  tests: object;
  finds: number;
  also?: 'totalCount';
}

const CASES: Record<string, Case> = {
  'words, no match': { tests: { words: 'nowhere zurich' }, finds: 0 },
  'words, only the last item': { tests: { words: `zurich #${LAST}` }, finds: 1 },
  'words in data, the first 100 and totalCount': { tests: { words: 'user-49' }, finds: 100, also: 'totalCount' },
  'text, the first 100 of many': { tests: { text: 'REVIEW' }, finds: 100 },
  'text, the first 100 and totalCount': { tests: { text: 'REVIEW' }, finds: 100, also: 'totalCount' },
  'text, no match': { tests: { text: 'nowhere' }, finds: 0 },
  'text, only the last item': { tests: { text: `#${LAST}` }, finds: 1 },
  'data, only the last item': { tests: { data: { number: LAST } }, finds: 1 },
  'data, the first 100 and totalCount': { tests: { data: { labels: ['bug'] } }, finds: 100, also: 'totalCount' },
  ref: { tests: { ref: `ref-${LAST}` }, finds: 1 },
};

/** One title in four is not ASCII, and so is slower to fold. */
async function fill(target: Target, boardId: string, nth: number): Promise<void> {
  const id = randomUUID();
  await target.mutate('insertList', { id, boardId, name: 'List' });
  await target.sql(
    `WITH items AS (
       INSERT INTO inorder.item (tenant, id, "listId", rank, ref, title, data, "createdAt", "updatedAt")
       SELECT $1, gen_random_uuid(), $2, n::bigint << 30, 'ref-' || number,
         'Review the plan for the ' || CASE WHEN n % 4 = 0 THEN 'Zürich' ELSE 'London' END || ' office #' || number,
         json_build_object('number', number, 'owner', 'user-' || n % 50, 'labels', json_build_array('bug', 'ui')), now(), now()
       FROM generate_series(1, $3::int) AS n, LATERAL (SELECT n + $4::int AS number) AS numbered
     ), spans AS (
       INSERT INTO inorder.span
       SELECT $1, $2, (n / 400 * 400)::bigint << 30, count(*) FROM generate_series(1, $3::int) AS n GROUP BY 3
     )
     UPDATE inorder.list SET layout = gen_random_uuid() WHERE tenant = $1 AND id = $2`,
    [TENANT, id, EACH, nth * EACH],
  );
}

export async function search(stage: Stage, report: Report): Promise<void> {
  const target = await stage.start('inorder');
  const list = await BenchList.inInorder(target, 100);
  for (let nth = 0; nth < LISTS; nth++) await fill(target, list.boardId, nth);

  const find = async ({ tests, finds, also }: Case): Promise<void> => {
    const { board } = await target.send<{ board: { search: { nodes: unknown[] } } }>(
      `query ($id: ID!, $words: String, $text: String, $data: JSON, $ref: String) { board(id: $id) {
        search(words: $words, text: $text, data: $data, ref: $ref) { ${also ?? ''} nodes { id title position } } } }`,
      { id: list.boardId, ...tests },
    );
    if (board.search.nodes.length !== finds)
      throw new Error(`A search found ${board.search.nodes.length}, not ${finds}.`);
  };
  const searches = Object.entries(CASES).map(([what, each]): [string, Contender] => [
    what,
    { clients: 1, act: () => find(each) },
  ]);
  const timingOf = await compare(new Map(searches), 5, 600);
  for (const [what] of searches) report.measure(`search of 100,000: ${what}`, latency(timingOf(what)));
  const slowest = Math.max(...searches.map(([what]) => timingOf(what).median));
  report.target('the slowest search of 100,000 items', slowest, 'at most', 300, ' ms');

  const moves = new Map([['move', { clients: 1, act: () => list.move(target) }]]);
  report.measure('a move on that board, alone', latency((await compare(moves, 3, 600))('move')));
  let isMoving = true;
  const keepSearching = async (): Promise<void> => {
    while (isMoving) await find({ tests: { text: 'nowhere' }, finds: 0 });
  };
  const moving = compare(moves, 3, 600).finally(() => {
    isMoving = false;
  });
  const [beside] = await Promise.all([moving, keepSearching()]);
  report.measure('a move on that board, while it is searched without pause', latency(beside('move')));
  await list.check();
}
