// What it costs when PostgreSQL is not on the same machine.
import { randomUUID } from 'node:crypto';
import { BenchList, fillBySql } from '../lists.js';
import { latency } from '../report.js';
import { compare, IS_QUICK } from '../timing.js';
import { BOARD, ITEM } from './read-shapes.js';
import type { Reading } from './reads.js';

/** Far longer than any of the requests' own work. */
const FAR_MS = 100;
const DEEP_ITEMS = IS_QUICK ? 5_000 : 50_000;
const UNCHANGED_BOARD = 'an unchanged board';
const NEW_ITEM = 'an item that nobody has asked for';
const CURSOR =
  'query ($id: ID!, $at: Int) { list(id: $id) { items(startAt: $at, first: 1) { pageInfo { endCursor } } } }';
const PAGE = `query ($id: ID!, $after: String) { list(id: $id) { items(first: 100, after: $after) {
  nodes { id title position } pageInfo { hasNextPage endCursor } } } }`;

interface Page {
  list: { items: { nodes: { position: number }[]; pageInfo: { endCursor: string } } };
}

/** One client, with 1 ms added to each round trip. */
export async function distant({ stage, report, board, inorder, baseline }: Reading): Promise<void> {
  const [ourList, theirList] = [await BenchList.inInorder(inorder, 100), await BenchList.inBaseline(baseline, 100)];
  const [ours, theirs] = await Promise.all([
    stage.start('inorder', { delayMs: 1 }),
    stage.start('baseline', { delayMs: 1 }),
  ]);
  const acts = Object.entries({
    'our move': () => ourList.move(ours),
    'their move': () => theirList.move(theirs),
    'our read': () => BOARD.read(ours, board, 0),
    'their read': () => BOARD.read(theirs, board, 0),
  });
  const timing = await compare(new Map(acts.map(([name, act]) => [name, { clients: 1, act }])), 3, 400);
  await Promise.all([ourList.check(), theirList.check(), ours.stop(), theirs.stop()]);
  const both = (name: string): [string, string] => [latency(timing(`our ${name}`)), latency(timing(`their ${name}`))];
  report.measure('PostgreSQL 1 ms away: a move among 100 items', ...both('move'));
  const moveRatio = timing('our move').median / timing('their move').median;
  report.target("PostgreSQL 1 ms away: a move's time against the baseline's", moveRatio, 'at most', 1.25, '×');
  report.measure(`PostgreSQL 1 ms away: ${BOARD.what}`, ...both('read'));
}

/**
 * Counts the delays that fit in the quickest of a few answers. Unlike the proxy's own count, that leaves out what
 * nobody waits for: a read's COMMIT, and background statements.
 */
export async function trips({ stage, report, board, inorder }: Reading): Promise<void> {
  const [{ id: listId }, deep] = [await BenchList.inInorder(inorder, 100), await BenchList.inInorder(inorder, 0)];
  await fillBySql(inorder, deep.id, DEEP_ITEMS, DEEP_ITEMS);
  const at = DEEP_ITEMS * 0.9;
  const after = (await inorder.send<Page>(CURSOR, { id: deep.id, at })).list.items.pageInfo.endCursor;
  const far = await stage.start('inorder', { delayMs: FAR_MS });

  let itemsAsked = 0;
  const requests: Record<string, () => Promise<unknown>> = {
    [UNCHANGED_BOARD]: () => BOARD.read(far, board, 0),
    'a page deep in a list, by cursor': async () => {
      const { nodes } = (await far.send<Page>(PAGE, { id: deep.id, after })).list.items;
      if (nodes.length !== 100 || nodes[0]?.position !== at + 1) throw new Error('The deep page is wrong.');
    },
    [NEW_ITEM]: () => ITEM.read(far, board, ++itemsAsked),
    'a move by `find`': () => far.mutate('moveItem', { find: { listId, position: 10 }, to: { position: 60 } }),
    'an insert with a `ref`': () => far.mutate('insertItem', { listId, ref: randomUUID(), title: 'An item' }),
  };
  for (const [what, request] of Object.entries(requests)) {
    let quickest = Number.POSITIVE_INFINITY;
    for (let count = 0; count < 4; count++) {
      const start = performance.now();
      await request();
      quickest = Math.min(quickest, performance.now() - start);
    }
    const goal = what === UNCHANGED_BOARD || what === NEW_ITEM ? 1 : 2;
    report.target(`round trips before the answer: ${what}`, Math.floor(quickest / FAR_MS), 'at most', goal, '');
    process.stderr.write('.');
  }
  await far.stop();
}
