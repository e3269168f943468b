import { elementAt } from '../../src/ordering/element-at.js';
import { BenchList } from '../lists.js';
import { type Report, throughput } from '../report.js';
import type { Stage } from '../stage.js';
import type { Target } from '../target.js';
import { type Contender, compare } from '../timing.js';

const WRITERS = 32;
const ITEMS = 1_000;

export async function writers(stage: Stage, report: Report): Promise<void> {
  const [one, two, baseline] = await Promise.all([
    stage.start('inorder'),
    stage.start('inorder'),
    stage.start('baseline'),
  ]);
  const ours: BenchList[] = [];
  const theirs: BenchList[] = [];
  for (let count = 0; count < WRITERS; count++) {
    ours.push(await BenchList.inInorder(stage, one, ITEMS));
    theirs.push(await BenchList.inBaseline(stage, ITEMS));
  }
  const moving = (targets: Target[], lists: BenchList[]): Contender => ({
    clients: WRITERS,
    act: (client) => elementAt(lists, client % lists.length).move(elementAt(targets, client % targets.length)),
  });
  const timing = await compare(
    new Map<string, Contender>([
      ['two processes', moving([one, two], ours.slice(0, 1))],
      ['nothing', { clients: WRITERS, act: () => one.send('mutation { __typename }') }],
      ['one', moving([one], ours.slice(0, 1))],
      ['many', moving([one], ours)],
      ['their one', moving([baseline], theirs.slice(0, 1))],
      ['their many', moving([baseline], theirs)],
    ]),
    5,
    1_500,
  );
  for (const list of [...ours, ...theirs]) await list.check();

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
  await Promise.all([one, two, baseline].map((target) => target.stop()));
}
