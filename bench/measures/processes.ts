import { elementAt } from '../../src/collections/element-at.js';
import { BenchList } from '../lists.js';
import { type Report, throughput } from '../report.js';
import type { Stage } from '../stage.js';
import { type Contender, compare } from '../timing.js';

const PROCESSES = 4;
/** For each process. Each writer has a board of its own. */
const WRITERS = 8;
/** So far away that waiting for PostgreSQL is the limit, and not this machine's cores. */
const DELAY_MS = 20;
const MODES: { name: string; environment: Record<string, string>; goal: number }[] = [
  { name: 'by default', environment: {}, goal: 1 },
  { name: 'with `INORDER_ISOLATION=locks`', environment: { INORDER_ISOLATION: 'locks' }, goal: 3 },
];

export async function processes(stage: Stage, report: Report): Promise<void> {
  const filler = await stage.start('inorder');
  const lists: BenchList[] = [];
  while (lists.length < PROCESSES * WRITERS) lists.push(await BenchList.inInorder(filler, 1_000));
  await filler.stop();

  for (const { name, environment, goal } of MODES) {
    const targets = await Promise.all(
      Array.from({ length: PROCESSES }, () => stage.start('inorder', { environment, delayMs: DELAY_MS })),
    );
    const moving = (count: number): Contender => ({
      clients: count * WRITERS,
      act: (client) => elementAt(lists, client).move(elementAt(targets, Math.floor(client / WRITERS))),
    });
    const timing = await compare(new Map([1, PROCESSES].map((count) => [count, moving(count)])), 3, 1_000);
    await Promise.all(targets.map((target) => target.stop()));

    const [one, four] = [timing(1), timing(PROCESSES)];
    report.measure(`PostgreSQL 20 ms away, ${name}: one process, 8 writers`, throughput(one));
    report.measure('the same: four processes, 8 writers each', throughput(four));
    report.target(`four processes against one, ${name}`, four.rate / one.rate, 'at least', goal, '×');
  }
  for (const list of lists) await list.check();
}
