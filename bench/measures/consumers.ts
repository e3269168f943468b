// The writers go through a server. The consumer runs in this process, and has an empty handler.
import { setTimeout as sleep } from 'node:timers/promises';
import { elementAt } from '../../src/collections/element-at.js';
import { createInorder, type Inorder } from '../../src/server/index.js';
import { BenchList } from '../lists.js';
import { figure, latency, type Report } from '../report.js';
import type { Stage } from '../stage.js';
import { IS_QUICK, quantile } from '../timing.js';

const WRITERS = 32;
const ROUNDS = IS_QUICK ? 1 : 5;
const ROUND_MS = IS_QUICK ? 500 : 2_000;
const SAMPLES = IS_QUICK ? 5 : 40;
const IDLE_BOARDS = { few: 100, many: 100_000 };
const PATIENCE_MS = 30_000;

export async function consumers(stage: Stage, report: Report): Promise<void> {
  const server = await stage.start('inorder');
  const lists: BenchList[] = [];
  while (lists.length < WRITERS) lists.push(await BenchList.inInorder(server, 100));
  const move = (writer: number): Promise<unknown> => elementAt(lists, writer).move(server);
  const inorder = await createInorder({ databaseUrl: stage.databaseUrl, logLevel: 'silent' });
  try {
    await besideWriters(stage, report, inorder, move);
    const few = await amongIdleBoards(stage, report, inorder, IDLE_BOARDS.few, () => move(0));
    const many = await amongIdleBoards(stage, report, inorder, IDLE_BOARDS.many, () => move(0));
    report.target('finding news among 100,000 boards, against among 100', many / few, 'at most', 1.5, '×');
  } finally {
    await inorder.stop();
  }
}

/** Rounds without any registered consumer take turns with rounds that have one. The first pair is a warm-up. */
async function besideWriters(
  stage: Stage,
  report: Report,
  inorder: Inorder,
  move: (writer: number) => Promise<unknown>,
): Promise<void> {
  const rounds: { alone: number; consumed: number; catchUpMs: number; delays: number[] }[] = [];
  while (rounds.length <= ROUNDS) {
    const alone = await write(move);
    const delays: number[] = [];
    // An event's time is taken before its commit, so this errs on the long side.
    const consumer = await inorder.consume('bench', ({ at }) => delays.push(Date.now() - Date.parse(at)));
    const before = await countEvents(stage);
    const consumed = await write(move);
    const endedAt = performance.now();
    const written = (await countEvents(stage)) - before;
    await until(() => delays.length >= written);
    rounds.push({ alone, consumed, catchUpMs: performance.now() - endedAt, delays });
    await consumer.stop();
    await stage.sql('DELETE FROM inorder.consumer');
    process.stderr.write('.');
  }
  const measured = rounds.slice(1);
  const medianOf = (name: 'alone' | 'consumed' | 'catchUpMs'): number =>
    quantile(
      measured.map((round) => round[name]),
      0.5,
    );
  const delay = spreadOf(measured.flatMap(({ delays }) => delays));
  report.measure('32 writers, no consumer', `${figure(medianOf('alone'))}/s`);
  report.measure('32 writers and a consumer', `${figure(medianOf('consumed'))}/s`);
  report.measure('from a commit to its handler, beside 32 writers', latency(delay));
  report.target("writers' rate with a consumer", medianOf('consumed') / medianOf('alone'), 'at least', 0.85, '×');
  report.target('the consumer ends after the writers', medianOf('catchUpMs'), 'at most', 500, ' ms');
  report.target('from a commit to its handler, median', delay.median, 'at most', 250, ' ms');
}

/** Gives the median time from a write to its handler. */
async function amongIdleBoards(
  stage: Stage,
  report: Report,
  inorder: Inorder,
  count: number,
  move: () => Promise<unknown>,
): Promise<number> {
  await stage.sql(
    `INSERT INTO inorder.board (tenant, id, name, version, layout, "createdAt", "updatedAt")
     SELECT 'idle', gen_random_uuid(), 'Idle', 0, gen_random_uuid(), now(), now()
     FROM generate_series((SELECT count(*) + 1 FROM inorder.board), $1::int)`,
    [count],
  );
  let handled = 0;
  const consumer = await inorder.consume(`among-${count}`, () => handled++);
  await stage.sql('ANALYZE inorder.board, inorder.checkpoint');
  const delays: number[] = [];
  while (delays.length < SAMPLES) {
    // The writes are spread evenly over the consumer's round of 100 ms.
    await sleep((delays.length / SAMPLES) * 100);
    const [start, before] = [performance.now(), handled];
    await move();
    await until(() => handled > before);
    delays.push(performance.now() - start);
  }
  await consumer.stop();
  await stage.sql('DELETE FROM inorder.consumer');
  const delay = spreadOf(delays);
  report.measure(`from a write to its handler, among ${figure(count)} boards`, latency(delay));
  return delay.median;
}

/** Gives the writes a second. */
async function write(move: (writer: number) => Promise<unknown>): Promise<number> {
  const start = performance.now();
  let writes = 0;
  const keepWriting = async (_: unknown, writer: number): Promise<void> => {
    for (; performance.now() < start + ROUND_MS; writes++) await move(writer);
  };
  await Promise.all(Array.from({ length: WRITERS }, keepWriting));
  return (writes / (performance.now() - start)) * 1_000;
}

async function countEvents(stage: Stage): Promise<number> {
  return elementAt(await stage.sql<{ count: number }>('SELECT sum(version)::int AS count FROM inorder.board'), 0).count;
}

function spreadOf(times: readonly number[]): { median: number; p99: number } {
  return { median: quantile(times, 0.5), p99: quantile(times, 0.99) };
}

async function until(isDone: () => boolean): Promise<void> {
  const deadline = performance.now() + PATIENCE_MS;
  while (!isDone()) {
    if (performance.now() > deadline) throw new Error('The consumer was not given every event.');
    await sleep(1);
  }
}
