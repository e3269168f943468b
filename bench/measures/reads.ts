import { deepStrictEqual } from 'node:assert';
import { elementAt } from '../../src/collections/element-at.js';
import { copyToBaseline, ReadBoard } from '../read-board.js';
import { figure, type Report, throughput } from '../report.js';
import { AGAINST, checkoutOf, type Stage } from '../stage.js';
import type { Target } from '../target.js';
import { type Contender, compare, IS_QUICK, quantile, type Timing } from '../timing.js';
import { distant, trips } from './distance.js';
import { BOARD, SHAPES } from './read-shapes.js';

const CLIENTS = 8;
/** The first half is warm-up. */
const CHANGES = IS_QUICK ? 20 : 400;
const LIVE_BOARDS = IS_QUICK ? 20 : 500;

export interface Reading {
  stage: Stage;
  report: Report;
  board: ReadBoard;
  inorder: Target;
  baseline: Target;
  other: Target | undefined;
}

const PARTS: Record<string, (reading: Reading) => Promise<void>> = { rates, changing, opening, distant, trips };

export async function reads(stage: Stage, report: Report, only?: string): Promise<void> {
  const chosen = Object.entries(PARTS).filter(([name]) => only === undefined || name === only);
  if (chosen.length === 0) throw new Error(`There is no part "${only}"; choose from ${Object.keys(PARTS).join(', ')}.`);
  const [inorder, baseline, other] = await Promise.all([
    stage.start('inorder'),
    stage.start('baseline'),
    AGAINST ? stage.start('other') : undefined,
  ]);
  const board = new ReadBoard();
  await board.createIn(inorder);
  await copyToBaseline(inorder);
  if (other) await board.createIn(other);
  for (const target of [inorder, other]) await target?.sql('ANALYZE');
  for (const [, part] of chosen) await part({ stage, report, board, inorder, baseline, other });
}

async function rates({ report, board, inorder, baseline, other }: Reading): Promise<void> {
  const targets = other ? [inorder, baseline, other] : [inorder, baseline];
  const contenders = new Map<string, Contender>();
  let nth = 1;
  for (const { what, read } of SHAPES) {
    const [ours, theirs] = [await read(inorder, board, 1), await read(baseline, board, 1)];
    deepStrictEqual(withoutCursors(theirs), withoutCursors(ours));
    for (const target of targets)
      contenders.set(`${target.port} ${what}`, { clients: CLIENTS, act: () => read(target, board, ++nth) });
  }
  // All in one comparison, so that the first shape is not timed on colder servers than the last.
  const timings = await compare(contenders, 3, 500);

  for (const { what, goals } of SHAPES) {
    const timing = ({ port }: Target): Timing => timings(`${port} ${what}`);
    const against = (target: Target, name: string, goal?: number): void => {
      const ratio = timing(inorder).rate / timing(target).rate;
      if (goal) report.target(`${what}: rate against ${name}`, ratio, 'at least', goal, '×');
      else report.comparison(`${what}: rate against ${name}`, ratio, '×');
    };
    report.measure(`8 clients, ${what}`, throughput(timing(inorder)), throughput(timing(baseline)));
    against(baseline, "the baseline's", goals.baseline);
    if (!other) continue;
    report.measure(`the same, on ${AGAINST}`, throughput(timing(other)));
    against(other, `that of ${AGAINST}`, goals.other);
  }
}

/** One client, and a write before each read, so that no answer can be given twice. Only the reads are timed. */
async function changing({ report, board, inorder, baseline, other }: Reading): Promise<void> {
  const sides = [inorder, baseline, ...(other ? [other] : [])].map((target) => ({ target, times: [] as number[] }));
  for (let nth = 0; nth < CHANGES; nth++) {
    for (const { target, times } of sides) {
      // The baseline remembers nothing, and so needs no change.
      if (target !== baseline) await target.mutate('updateItem', { id: elementAt(board.itemIds, 0), data: { nth } });
      const start = performance.now();
      await BOARD.read(target, board, nth);
      times.push(performance.now() - start);
    }
  }
  const [ours = 0, theirs = 0, others] = sides.map(({ times }) => quantile(times.slice(CHANGES / 2), 0.5));
  const what = 'that board, when it changes between every two reads';
  report.measure(`one client, ${what}`, `${figure(ours)} ms`, `${figure(theirs)} ms`);
  if (others !== undefined)
    report.target(`${what}: speed against that of ${AGAINST}`, others / ours, 'at least', 1, '×');
}

/** Cursors are opaque, and each server has its own. */
function withoutCursors(answer: unknown): unknown {
  return JSON.parse(JSON.stringify(answer), (key, value) => (/cursor$/i.test(key) ? typeof value : value));
}

async function opening({ stage, report, board, inorder, other }: Reading): Promise<void> {
  const settings = { BOARD_ID: board.id, COUNT: LIVE_BOARDS, ITEMS: board.itemIds.length };
  const sides = await Promise.all(
    (other ? [inorder, other] : [inorder]).map(async ({ port }, nth) => ({
      opener: await stage.run('opening-boards.ts', {
        ...settings,
        PORT: port,
        CHECKOUT: checkoutOf(nth === 0 ? 'inorder' : 'other'),
      }),
      times: [] as number[],
    })),
  );
  for (let round = 0; round < (IS_QUICK ? 1 : 3); round++) {
    for (const { opener, times } of sides) times.push(await opener.ask());
    process.stderr.write('.');
  }
  await Promise.all(sides.map(({ opener }) => opener.stop()));

  const [ours = 0, theirs] = sides.map(({ times }) => quantile(times, 0.5));
  const what = `${LIVE_BOARDS} live boards opening at once`;
  report.measure(`${what}, until the last is live`, `${figure(ours)} ms`);
  if (theirs === undefined) return;
  report.measure(`the same, on ${AGAINST}`, `${figure(theirs)} ms`);
  report.target(`${what}: speed against that of ${AGAINST}`, theirs / ours, 'at least', 4, '×');
}
