import { parseArgs } from 'node:util';
import { z } from 'zod';
import { removeConsumer, skipEvent } from '../consumers/intervene.js';
import { type ConsumerLag, readConsumerLags, readStuckBoards, type StuckBoard } from '../consumers/standing.js';
import type { Dialect } from '../database/routing.js';
import type { Sql } from '../database/sql.js';
import type { BoardKey } from '../live/event-log.js';
import { counted, harmless } from './output.js';
import { callerFor } from './tenant.js';
import { withDatabase } from './with-database.js';

const STUCK_BOARDS_SHOWN = 20;

export async function run(args: string[]): Promise<void> {
  const work = readArguments(args);
  await withDatabase('check', (database) => work(database.slowSql, database.dialect));
}

function readArguments(args: string[]): (sql: Sql, dialect: Dialect) => Promise<void> {
  const text = { type: 'string' } as const;
  const options = { all: { type: 'boolean' }, skip: text, board: text, tenant: text, remove: text } as const;
  const { all, skip, board, tenant, remove } = parseArgs({ args, options }).values;
  if ([all, skip, remove].filter((given) => given !== undefined).length > 1)
    throw new Error('Give only one of --all, --skip and --remove.');
  if (skip !== undefined) {
    const boardId = z.guid().safeParse(board).data;
    if (!boardId) throw new Error('--skip needs --board, with the id that "inorder consumers" shows.');
    const key = { tenant: callerFor(tenant).tenant, boardId };
    return (sql) => skipOne(sql, skip, key);
  }
  if (board !== undefined || tenant !== undefined) throw new Error('--board and --tenant go only with --skip.');
  if (remove !== undefined) return (sql, dialect) => removeName(sql, dialect, remove);
  return (sql) => list(sql, all ? null : STUCK_BOARDS_SHOWN);
}

async function list(sql: Sql, limit: number | null): Promise<void> {
  const lags = await readConsumerLags(sql);
  if (lags.length === 0) console.log('No consumer is registered.');
  for (const lag of lags) {
    console.log(harmless(`${lag.name}: ${describeLag(lag)}`));
    const stuck = await readStuckBoards(sql, lag.name, limit);
    for (const board of stuck) console.log(describeStuck(board).map(harmless).join('\n'));
    const unlisted = lag.stuckBoards - stuck.length;
    if (stuck.length === limit && unlisted > 0) console.log(`  and ${counted(unlisted, 'other')}, which --all shows`);
  }
}

function describeLag({ events, boards, stuckBoards, seconds }: ConsumerLag): string {
  if (events === 0) return 'up to date';
  const behind = `${counted(events, 'event')} behind on ${counted(boards, 'board')}`;
  return `${behind}, the oldest for ${Math.round(seconds)} s; ${counted(stuckBoards, 'board')} stuck`;
}

function describeStuck({ tenant, boardId, version, failures, lastError, secondsToRetry }: StuckBoard): string[] {
  const place = version < 0 ? 'at its creation' : `after version ${version}`;
  const attempts = `${counted(failures, 'failure')}, next try in ${Math.ceil(secondsToRetry)} s`;
  return [`  board ${boardId} of tenant ${JSON.stringify(tenant)} is stuck ${place}: ${attempts}`, `    ${lastError}`];
}

async function skipOne(sql: Sql, name: string, key: BoardKey): Promise<void> {
  const version = await skipEvent(sql, name, key);
  const board = `board ${key.boardId} of tenant ${JSON.stringify(key.tenant)}`;
  if (version === undefined)
    throw new Error(harmless(`No consumer ${JSON.stringify(name)} is stuck on ${board}, so nothing was skipped.`));
  console.log(harmless(`"${name}" has skipped version ${version} of ${board}.`));
}

async function removeName(sql: Sql, dialect: Dialect, name: string): Promise<void> {
  if (!(await removeConsumer(sql, dialect, name)))
    throw new Error(harmless(`There is no consumer ${JSON.stringify(name)}.`));
  console.log(`"${name}" is removed. A process that starts with this name will register it anew.`);
}
