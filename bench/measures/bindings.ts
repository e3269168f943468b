// What a binding costs: the team's own writes, a drag, a read, and a large first fill.
import { randomInt, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { elementAt } from '../../src/collections/element-at.js';
import { boundBoardId, boundItemId, boundListId } from '../../src/database/bound-ids.js';
import { BenchList } from '../lists.js';
import { Program } from '../program.js';
import { figure, latency, type Report } from '../report.js';
import type { Stage } from '../stage.js';
import type { Target } from '../target.js';
import { type Contender, compare, IS_QUICK } from '../timing.js';

const STATUSES = ['a', 'b', 'c', 'd', 'e'];
const BOARD_ROWS = 500;
const READ = `query ($id: ID!) { board(id: $id) { version lists { id name items { nodes { id title position } } } } }`;

/** Rows are dealt out to projects in runs of `rowsEach`. */
async function createTable(stage: Stage, table: string, rows: number, rowsEach: number): Promise<void> {
  await stage.sql(`
    CREATE TABLE public.${table} (id int PRIMARY KEY, project int NOT NULL, status text NOT NULL, title text NOT NULL);
    INSERT INTO public.${table} SELECT n, n / ${rowsEach}, chr(97 + n % 5), 'Item ' || n FROM generate_series(0, ${rows - 1}) AS n;
    ANALYZE public.${table}`);
}

/** Runs `inorder bind`, and gives its peak memory in MB. With `killAfterMs`, it is killed half-way. */
async function bind(stage: Stage, table: string, killAfterMs?: number): Promise<number> {
  const options = ['--table', table, '--board', 'project', '--list', 'status', '--title', 'title'];
  const command = [`${process.cwd()}/dist/cli/main.js`, 'bind', table, ...options];
  const program = new Program(process.execPath, command, { DATABASE_URL: stage.databaseUrl });
  const timer = killAfterMs === undefined ? undefined : setTimeout(() => program.stop('SIGKILL'), killAfterMs);
  const { code, peakBytes } = await program.finish();
  clearTimeout(timer);
  if (code !== 0 && killAfterMs === undefined) throw new Error(`inorder bind ended with ${code}.`);
  return peakBytes / 2 ** 20;
}

/** Repeats `act` until `work` is done, and gives the longest that it took. */
async function worstBeside(work: Promise<unknown>, act: () => Promise<unknown>): Promise<number> {
  let isDone = false;
  const finished = work.finally(() => {
    isDone = true;
  });
  let worst = 0;
  while (!isDone) {
    const start = performance.now();
    await act();
    worst = Math.max(worst, performance.now() - start);
    await sleep(20);
  }
  await finished;
  return worst;
}

async function untilNoNotes(stage: Stage): Promise<void> {
  while ((await stage.sql('SELECT FROM inorder.note LIMIT 1')).length > 0) await sleep(200);
}

/** No server runs meanwhile, so this is the cost of the trigger alone. */
async function teamsWrites(stage: Stage, report: Report): Promise<void> {
  const rows = 10_000;
  for (const table of ['plain', 'noted']) await createTable(stage, table, rows, 100);
  await bind(stage, 'noted');
  const client = new pg.Client({ connectionString: stage.databaseUrl, ssl: false });
  await client.connect();
  const updating = (table: string): Contender => ({
    clients: 1,
    act: () => client.query(`UPDATE public.${table} SET title = $2 WHERE id = $1`, [randomInt(rows), randomUUID()]),
  });
  const timing = await compare(new Map(['plain', 'noted'].map((table) => [table, updating(table)])), 7, 500);
  await client.end();
  const [plain, noted] = [timing('plain').rate, timing('noted').rate];
  report.measure("the team's one-row UPDATE of a bound table", `${figure(noted)}/s`, `not bound: ${figure(plain)}/s`);
  report.target("the team's one-row UPDATE, against no binding", noted / plain, 'at least', 0.8, '×');
}

interface Shape {
  boardId: string;
  listIds: string[];
  itemIds: string[];
}

async function ordinaryBoard(server: Target): Promise<Shape> {
  const [boardId, listIds] = [randomUUID(), STATUSES.map(() => randomUUID())];
  const itemIds = Array.from({ length: BOARD_ROWS }, () => randomUUID());
  await server.mutate('createBoard', { id: boardId, name: 'Board', lists: listIds.map((id) => ({ id, name: 'a' })) });
  for (const [nth, listId] of listIds.entries()) {
    const items = itemIds.map((id, key) => ({ id, ref: `${key}`, title: `Item ${key}` }));
    await server.mutate('insertItems', { listId, items: items.filter((_, key) => key % listIds.length === nth) });
  }
  return { boardId, listIds, itemIds };
}

async function dragsAndReads(stage: Stage, report: Report): Promise<void> {
  await createTable(stage, 'card', BOARD_ROWS, BOARD_ROWS);
  await bind(stage, 'card');
  const server = await stage.start('inorder');
  await untilNoNotes(stage);
  const boardId = boundBoardId('card', '0');
  const itemIds = Array.from({ length: BOARD_ROWS }, (_, key) => boundItemId('card', `${key}`));
  const shapes = {
    bound: { boardId, listIds: STATUSES.map((status) => boundListId(boardId, status)), itemIds },
    ordinary: await ordinaryBoard(server),
  };
  const dragging = ({ listIds, itemIds }: Shape): Contender => {
    const lists = itemIds.map((_, key) => key % listIds.length);
    const act = (): Promise<unknown> => {
      const key = randomInt(itemIds.length);
      const list = (elementAt(lists, key) + 1) % listIds.length;
      lists[key] = list;
      return server.mutate('moveItem', {
        id: itemIds[key],
        listId: listIds[list],
        to: { position: 1 + randomInt(50) },
      });
    };
    return { clients: 1, act };
  };
  const reading = ({ boardId: id }: Shape): Contender => ({ clients: 8, act: () => server.send(READ, { id }) });
  const each = (contender: (shape: Shape) => Contender): Map<string, Contender> =>
    new Map(Object.entries(shapes).map(([name, shape]) => [name, contender(shape)]));

  const read = await compare(each(reading), 5, 700);
  const drag = await compare(each(dragging), 5, 700);
  report.measure(
    'a drag to another list of a bound board',
    latency(drag('bound')),
    `not bound: ${latency(drag('ordinary'))}`,
  );
  report.measure(
    'reading a bound board of 500',
    `${figure(read('bound').rate)}/s`,
    `not bound: ${figure(read('ordinary').rate)}/s`,
  );
  report.target(
    'a drag to another list, against an unbound board',
    drag('bound').median / drag('ordinary').median,
    'at most',
    1.5,
    '×',
  );
  report.target(
    'reading a bound board, against an unbound one',
    read('bound').rate / read('ordinary').rate,
    'at least',
    0.9,
    '×',
  );
  await server.stop();
}

async function largeUpdate(stage: Stage, report: Report): Promise<void> {
  await createTable(stage, 'bulk', IS_QUICK ? 10_000 : 100_000, 20_000);
  await bind(stage, 'bulk');
  const server = await stage.start('inorder');
  const bystander = await BenchList.inInorder(server, 100);
  const start = performance.now();
  const work = stage.sql("UPDATE public.bulk SET status = 'z', title = 'Changed'").then(() => untilNoNotes(stage));
  const worst = await worstBeside(work, () => bystander.move(server));
  report.measure(
    'one UPDATE of 100,000 rows, until all is taken in',
    `${figure((performance.now() - start) / 1_000)} s`,
  );
  report.target("another board's writer beside that UPDATE: worst wait", worst, 'at most', 500, ' ms');
  await server.stop();
}

async function firstFill(stage: Stage, report: Report): Promise<void> {
  const seconds: number[] = [];
  for (const rows of IS_QUICK ? [2_000, 20_000] : [100_000, 1_000_000]) {
    const table = `fill_${rows}`;
    await createTable(stage, table, rows, 100);
    const start = performance.now();
    // The larger one is killed after as long as the smaller took, and run again.
    const killed = seconds[0] === undefined ? Promise.resolve(0) : bind(stage, table, seconds[0] * 1_000);
    const binding = killed.then(async (before) => Math.max(before, await bind(stage, table)));
    const write = (): Promise<unknown> =>
      stage.sql(`UPDATE public.${table} SET title = title WHERE id = $1`, [randomInt(rows)]);
    const worst = await worstBeside(binding, write);
    const taken = (performance.now() - start) / 1_000;
    seconds.push(taken);
    const [unplaced] = await stage.sql(`SELECT FROM inorder.differences_${table}() LIMIT 1`);
    if (unplaced) throw new Error(`The boards of ${table} differ from it.`);

    const what = `binding ${rows.toLocaleString('en-US')} rows, 100 on a board`;
    report.target(what, taken, 'at most', 180, ' s');
    report.target('the same: peak memory', await binding, 'at most', 500, ' MB');
    report.target('the same: worst wait of a writer to the table', worst, 'at most', 1_000, ' ms');
  }
  report.comparison('ten times the rows, with one kill: time', elementAt(seconds, 1) / elementAt(seconds, 0), '×');
}

const PARTS = { writes: teamsWrites, drags: dragsAndReads, update: largeUpdate, fill: firstFill };

export async function bindings(stage: Stage, report: Report, only?: string): Promise<void> {
  const chosen = Object.entries(PARTS).filter(([name]) => only === undefined || name === only);
  if (chosen.length === 0) throw new Error(`There is no case "${only}"; choose from ${Object.keys(PARTS).join(', ')}.`);
  for (const [, part] of chosen) await part(stage, report);
}
