import { writeFile } from 'node:fs/promises';
import { elementAt } from '../../src/collections/element-at.js';
import { drawChart, type Series } from '../chart.js';
import { BenchList } from '../lists.js';
import { figure, latency, type Report } from '../report.js';
import type { Stage } from '../stage.js';
import type { Target } from '../target.js';
import { type Contender, compare, IS_QUICK, quantile } from '../timing.js';

const SIZES = [100, 1_000, 10_000, 100_000, 1_000_000];
const BASELINE_SIZES = SIZES.slice(0, -1);
/** `caller` keeps the answer from being remembered, so that the page is really read. */
const PAGE = 'query ($id: ID!) { caller list(id: $id) { items(last: 100) { nodes { id title position } } } }';

/** One client at a time, on lists of each size. */
export async function sizes(stage: Stage, report: Report): Promise<void> {
  const [inorder, baseline] = await Promise.all([stage.start('inorder'), stage.start('baseline')]);
  const lists: BenchList[] = [];
  const baselineLists: BenchList[] = [];
  for (const size of BASELINE_SIZES) baselineLists.push(await BenchList.inBaseline(baseline, size));
  let memory = 0;
  const sampling = setInterval(async () => {
    memory = Math.max(memory, await inorder.metric('process_resident_memory_bytes'));
  }, 500).unref();
  for (const size of SIZES) lists.push(await BenchList.inInorder(inorder, size));

  const moving = (name: string, target: Target, each: BenchList[]): [string, Contender][] =>
    each.map((list) => [`${name} ${list.itemIds.length}`, { clients: 1, act: () => list.move(target) }]);
  const timing = await compare(
    new Map([...moving('Inorder', inorder, lists), ...moving('baseline', baseline, baselineLists)]),
    4,
    350,
  );
  const median = (name: string, size: number): number => timing(`${name} ${size}`).median;
  for (const size of SIZES) {
    const theirs = BASELINE_SIZES.includes(size) ? latency(timing(`baseline ${size}`)) : 'not run';
    report.measure(`a move among ${figure(size)} items`, latency(timing(`Inorder ${size}`)), theirs);
  }
  report.target(
    'a move among 100,000 items, against 100',
    median('Inorder', 1e5) / median('Inorder', 100),
    'at most',
    1.5,
    '×',
  );
  report.target(
    'a move among 1,000,000 items, against 100',
    median('Inorder', 1e6) / median('Inorder', 100),
    'at most',
    3,
    '×',
  );
  report.target(
    "speed against the baseline's, at 100 items",
    median('baseline', 100) / median('Inorder', 100),
    'at least',
    1,
    '×',
  );
  report.target(
    "speed against the baseline's, at 10,000 items",
    median('baseline', 1e4) / median('Inorder', 1e4),
    'at least',
    6,
    '×',
  );
  const seriesOf = (name: string, colour: string, each: number[]): Series => ({
    name,
    colour,
    points: each.map((size) => ({ size, milliseconds: median(name, size) })),
  });
  if (!IS_QUICK)
    await writeFile(
      'docs/move-time.svg',
      drawChart([seriesOf('Inorder', '#4f46e5', SIZES), seriesOf('baseline', '#b45309', BASELINE_SIZES)]),
    );

  const [short, long] = [elementAt(lists, 0), elementAt(lists, lists.length - 1)];
  await lastPages(inorder, short, long, report);
  for (const list of [...lists, ...baselineLists]) await list.check();
  await bulkWork(stage, inorder, short, long, report);
  clearInterval(sampling);
  report.target('peak memory, filling and serving 1,000,000 items', memory / 1e6, 'at most', 300, ' MB');
  await Promise.all([inorder.stop(), baseline.stop()]);
}

async function lastPages(inorder: Target, short: BenchList, long: BenchList, report: Report): Promise<void> {
  const read = async ({ id, itemIds }: BenchList): Promise<void> => {
    const { nodes } = (await inorder.send<{ list: { items: { nodes: { position: number }[] } } }>(PAGE, { id })).list
      .items;
    if (nodes.length !== 100 || nodes[99]?.position !== itemIds.length) throw new Error('The last page is wrong.');
  };
  const timing = await compare(
    new Map([short, long].map((list) => [list, { clients: 1, act: () => read(list) }])),
    4,
    350,
  );
  report.measure('a page of 100 with positions, in a list of 100', latency(timing(short)));
  report.measure('the same at the end of 1,000,000', latency(timing(long)));
  report.target(
    'that page at the end of 1,000,000, against a list of 100',
    timing(long).median / timing(short).median,
    'at most',
    2,
    '×',
  );
}

async function bulkWork(
  stage: Stage,
  inorder: Target,
  short: BenchList,
  long: BenchList,
  report: Report,
): Promise<void> {
  let next = 0;
  const reorder = (): Promise<unknown> => {
    const input = {
      listId: long.id,
      ids: [next++, next++, next++].map((index) => long.itemIds[(index * 7_919) % 1e6]),
    };
    return inorder.send('mutation ($input: ReorderListInput!) { reorderList(input: $input) { version } }', { input });
  };
  const timing = await compare(new Map([['reorder', { clients: 1, act: reorder }]]), 2, 300);
  report.measure('putting three ids first among 1,000,000', latency(timing('reorder')));

  const deleting = inorder.send('mutation ($id: ID!) { deleteBoard(input: { id: $id }) { deletedBoardId } }', {
    id: long.boardId,
  });
  const times: number[] = [];
  const deadline = performance.now() + 120_000;
  do {
    const start = performance.now();
    await short.move(inorder);
    times.push(performance.now() - start);
    if (start > deadline) throw new Error('The deleted board was not swept in time.');
  } while ((await stage.sql('SELECT FROM inorder.list WHERE id = $1', [long.id])).length > 0);
  await deleting;
  const worst = `${latency({ median: quantile(times, 0.5), p99: quantile(times, 0.99) })}, worst ${figure(quantile(times, 1))}`;
  report.measure('a move elsewhere while that board is deleted', worst);
}
