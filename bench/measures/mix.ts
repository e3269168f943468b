// Sixteen writers on five boards, through two processes: with moves alone, beside a host's short transactions, and
// with every kind of write. The host is this process.
import { randomInt, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { elementAt } from '../../src/collections/element-at.js';
import { createInorder } from '../../src/server/index.js';
import { BenchList } from '../lists.js';
import { figure, type Report } from '../report.js';
import type { Stage } from '../stage.js';
import type { Target } from '../target.js';
import { type Contender, compare } from '../timing.js';
import { TENANT } from '../token.js';

const WRITERS = 16;
const BOARDS = 5;
const ITEMS = 200;
const HOST_INTERVAL_MS = 20;
const TRANSFER = 'mutation ($input: TransferItemsInput!) { transferItems(input: $input) { to { version } } }';
const EDIT = 'mutation ($input: UpdateItemInput!) { updateItem(input: $input) { version } }';

const anyOf = <Element>(all: readonly Element[]): Element => elementAt(all, randomInt(all.length));
const aMoveIn = ({ itemIds }: BenchList): { id: string; to: { position: number } } => ({
  id: anyOf(itemIds),
  to: { position: randomInt(ITEMS) + 1 },
});

/** Makes a few writes, and returns how many. It leaves the boards as large as it found them. */
async function writeAnything(target: Target, list: BenchList, other: BenchList): Promise<number> {
  const kind = randomInt(100);
  if (kind < 80) return target.mutate('moveItem', aMoveIn(list)).then(() => 1);
  const id = randomUUID();
  if (kind < 92) {
    const input = { id: anyOf(list.itemIds), title: id };
    const { updateItem } = await target.send<{ updateItem: { version: number } }>(EDIT, { input });
    if (kind < 89) return 1;
    return target.mutate('undo', { boardId: list.boardId, version: updateItem.version }).then(() => 2);
  }
  await target.mutate('insertItem', { listId: list.id, id, title: 'New' });
  if (kind >= 98) await target.send(TRANSFER, { input: { ids: [id], listId: other.id } });
  await target.mutate('deleteItem', { id });
  return kind >= 98 ? 3 : 2;
}

export async function mix(stage: Stage, report: Report, isolation = 'serializable'): Promise<void> {
  const environment = { INORDER_ISOLATION: isolation };
  const targets = [await stage.start('inorder', { environment }), await stage.start('inorder', { environment })];
  const lists: BenchList[] = [];
  while (lists.length < BOARDS) lists.push(await BenchList.inInorder(elementAt(targets, 0), ITEMS));
  const inorder = await createInorder({ databaseUrl: stage.databaseUrl, logLevel: 'silent' });
  const boards = inorder.as({ tenant: TENANT, access: 'write' });
  const transaction = new pg.Client({ connectionString: stage.databaseUrl, ssl: false });
  await transaction.connect();

  const tally = { acts: 0, writes: 0 };
  const targetOf = (client: number): Target => elementAt(targets, client % targets.length);
  const listOf = (client: number): BenchList => elementAt(lists, client % BOARDS);
  const move = (client: number): Promise<unknown> => targetOf(client).mutate('moveItem', aMoveIn(listOf(client)));
  const anything = async (client: number): Promise<void> => {
    const writes = await writeAnything(targetOf(client), listOf(client), listOf(client + 1));
    tally.writes += writes;
    tally.acts += 1;
  };
  const hostMoves = async (): Promise<void> => {
    const pause = sleep(HOST_INTERVAL_MS);
    await transaction.query('BEGIN');
    await boards.moveItem(aMoveIn(anyOf(lists)), { transaction });
    await transaction.query('COMMIT');
    await pause;
  };
  const besideHost = (act: Contender['act']): Contender => ({ clients: WRITERS, act, beside: hostMoves });
  try {
    const contenders = { moves: { clients: WRITERS, act: move }, host: besideHost(move), all: besideHost(anything) };
    const timing = await compare(new Map(Object.entries(contenders)), 4, 1_000);
    const [alone, withHost] = [timing('moves').rate, timing('host').rate];
    const mixed = (timing('all').rate * tally.writes) / tally.acts;
    report.measure(`16 writers, 5 boards, two processes (${isolation}): moves`, `${figure(alone)}/s`);
    report.measure("the same, beside a host's transaction every 20 ms", `${figure(withHost)}/s`);
    report.measure('the same, with edits, inserts, deletes, undo and transfers', `${figure(mixed)}/s`);
    report.target('moves beside a host, against moves alone', withHost / alone, 'at least', 0.6, '×');
    report.comparison('every kind of write beside a host, against moves alone', mixed / alone, '×');
  } finally {
    await transaction.end();
    await inorder.stop();
  }
}
