import { elementAt } from '../../src/collections/element-at.js';
import { BenchList } from '../lists.js';
import { type Report, throughput } from '../report.js';
import { AGAINST, type Build, type Stage } from '../stage.js';
import type { Target } from '../target.js';
import { type Contender, compare } from '../timing.js';

const WRITERS = 32;
const ITEMS = 1_000;

/** Two processes of one build, and a board for each writer. */
interface Pair {
  one: Target;
  two: Target;
  lists: BenchList[];
}

/** The goal is for the rate against another checkout's. */
const SHAPES: Record<string, { what: string; goal: number; contender(pair: Pair): Contender }> = {
  one: { what: 'one board', goal: 0.9, contender: ({ one, lists }) => moving([one], lists.slice(0, 1)) },
  many: { what: '32 boards', goal: 0.9, contender: ({ one, lists }) => moving([one], lists) },
  'two processes': {
    what: 'one board, two processes',
    goal: 1,
    contender: ({ one, two, lists }) => moving([one, two], lists.slice(0, 1)),
  },
};

export async function writers(stage: Stage, report: Report): Promise<void> {
  const [ours, baseline, other] = await Promise.all([
    startPair(stage, 'inorder'),
    stage.start('baseline'),
    AGAINST ? startPair(stage, 'other') : undefined,
  ]);
  const theirs: BenchList[] = [];
  while (theirs.length < WRITERS) theirs.push(await BenchList.inBaseline(baseline, ITEMS));
  const contenders = new Map<string, Contender>();
  for (const [name, { contender }] of Object.entries(SHAPES)) {
    contenders.set(name, contender(ours));
    if (other) contenders.set(`other ${name}`, contender(other));
  }
  contenders.set('nothing', { clients: WRITERS, act: () => ours.one.send('mutation { __typename }') });
  contenders.set('their one', moving([baseline], theirs.slice(0, 1)));
  contenders.set('their many', moving([baseline], theirs));
  const timing = await compare(contenders, 5, 900);
  for (const list of [...ours.lists, ...theirs, ...(other?.lists ?? [])]) await list.check();

  const ratio = (name: string, other: string): number => timing(name).rate / timing(other).rate;
  report.measure('32 clients, `mutation { __typename }`', throughput(timing('nothing')));
  report.measure('32 writers, one board of 1,000 items', throughput(timing('one')), throughput(timing('their one')));
  report.measure('32 writers, 32 such boards', throughput(timing('many')), throughput(timing('their many')));
  report.measure('32 writers, one board, two processes', throughput(timing('two processes')));
  report.target("one board: rate against the baseline's", ratio('one', 'their one'), 'at least', 8, '×');
  report.target('one board: share of the `__typename` rate', ratio('one', 'nothing') * 100, 'at least', 40, '%');
  report.target("32 boards: rate against the baseline's", ratio('many', 'their many'), 'at least', 1, '×');
  report.target('32 boards: share of the `__typename` rate', ratio('many', 'nothing') * 100, 'at least', 33, '%');
  report.target("two processes: p99 against one's", timing('two processes').p99 / timing('one').p99, 'at most', 3, '×');
  for (const [name, { what, goal }] of other ? Object.entries(SHAPES) : []) {
    report.measure(`32 writers, ${what}, on ${AGAINST}`, throughput(timing(`other ${name}`)));
    report.target(`${what}: rate against that of ${AGAINST}`, ratio(name, `other ${name}`), 'at least', goal, '×');
  }
}

async function startPair(stage: Stage, build: Build): Promise<Pair> {
  const [one, two] = await Promise.all([stage.start(build), stage.start(build)]);
  const lists: BenchList[] = [];
  while (lists.length < WRITERS) lists.push(await BenchList.inInorder(one, ITEMS));
  return { one, two, lists };
}

function moving(targets: Target[], lists: BenchList[]): Contender {
  return {
    clients: WRITERS,
    act: (client) => elementAt(lists, client % lists.length).move(elementAt(targets, client % targets.length)),
  };
}
