// One tenant uses all that it may of something scarce, while another tenant repeats a small request.
import { randomUUID } from 'node:crypto';
import { get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { BenchList } from '../lists.js';
import { figure, type Report } from '../report.js';
import type { Stage } from '../stage.js';
import { quantile } from '../timing.js';
import { CREDENTIALS, credentialsOf } from '../token.js';
import { csvOf } from './imports.js';

const LARGE = 100_000;
const PAUSE_MS = 50;
const SLOW_READING_MS = 4_000;
const OTHER_TENANT = await credentialsOf('other');

/** A board with one list, and the credentials of the tenant that owns it. */
interface Owned {
  origin: string;
  headers: { authorization: string };
  boardId: string;
  listId: string;
}

interface Case {
  load: string;
  /** Each piece of the busy tenant's work resolves to whether it was done. A refusal is allowed. */
  start(busy: Owned): Promise<boolean>[];
  request: string;
  ask(other: Owned): Promise<boolean>;
}

async function send({ origin, headers }: Owned, path: string, body?: object | string): Promise<boolean> {
  const isText = typeof body === 'string';
  const response = await fetch(`${origin}${path}`, {
    headers: { ...headers, 'content-type': isText ? 'text/csv' : 'application/json' },
    ...(body !== undefined && { method: 'POST', body: isText ? body : JSON.stringify(body) }),
  });
  const answer = await response.text();
  return response.ok && !answer.startsWith('{"errors"');
}

const times = <Each>(count: number, make: (nth: number) => Each): Each[] =>
  Array.from({ length: count }, (_, nth) => make(nth));

const copyList = (owner: Owned): Promise<boolean> => send(owner, `/api/lists/${owner.listId}/copies`, {});

function searchOften(busy: Owned): Promise<boolean> {
  const searches = times(60, (nth) => `s${nth}: search(text: "nowhere ${nth}", first: 1) { nodes { id } }`);
  return send(busy, '/graphql', { query: `{ board(id: "${busy.boardId}") { ${searches.join(' ')} } }` });
}

/** Opens an export, takes nothing of it for a while, and leaves. */
async function holdExport({ origin, headers, boardId }: Owned): Promise<boolean> {
  let hasStarted = false;
  const request = get(`${origin}/api/boards/${boardId}/export`, { headers, agent: false }, (response) => {
    hasStarted = response.on('error', () => {}).statusCode === 200;
  }).on('error', () => {});
  await sleep(SLOW_READING_MS);
  request.destroy();
  return hasStarted;
}

const CASES: Record<string, Case> = {
  searches: {
    load: '12 queries of 60 searches each, on 100,000 items',
    start: (busy) => times(12, () => searchOften(busy)),
    request: 'read of one item',
    ask: (other) => send(other, `/api/lists/${other.listId}/items?first=1`),
  },
  copies: {
    load: 'two imports and three copies of 100,000 items',
    start(busy) {
      const file = csvOf(LARGE);
      return [...times(2, () => send(busy, '/api/boards/import', file)), ...times(3, () => copyList(busy))];
    },
    request: 'copy of a list of 20',
    ask: copyList,
  },
  exports: {
    load: 'four exports of 100,000 items that are not read',
    start: (busy) => times(4, () => holdExport(busy)),
    request: 'export of a board of 20',
    ask: (other) => send(other, `/api/boards/${other.boardId}/export`),
  },
};

async function seedOtherTenant(origin: string): Promise<Owned> {
  const other = { origin, headers: OTHER_TENANT, boardId: randomUUID(), listId: randomUUID() };
  const items = times(20, (nth) => `{ title: "${nth}" }`).join(' ');
  const query = `mutation {
    createBoard(input: { id: "${other.boardId}", name: "Board", lists: [{ id: "${other.listId}", name: "List" }] }) { version }
    insertItems(input: { listId: "${other.listId}", items: [${items}] }) { version } }`;
  if (!(await send(other, '/graphql', { query }))) throw new Error("The other tenant's board was not made.");
  return other;
}

export async function tenants(stage: Stage, report: Report, only?: string): Promise<void> {
  for (const [name, { load, start, request, ask }] of Object.entries(CASES)) {
    if (only && only !== name) continue;
    // A server for each case, so that the peak of memory is that case's own.
    const target = await stage.start('inorder');
    const origin = `http://127.0.0.1:${target.port}`;
    const list = await BenchList.inInorder(target, LARGE);
    const other = await seedOtherTenant(origin);
    await ask(other);

    let isBusy = true;
    const work = Promise.all(start({ origin, headers: CREDENTIALS, boardId: list.boardId, listId: list.id }));
    const waits: number[] = [];
    let failures = 0;
    const keepAsking = async (): Promise<void> => {
      while (isBusy) {
        const askedAt = performance.now();
        if (!(await ask(other))) failures += 1;
        waits.push(performance.now() - askedAt);
        await sleep(PAUSE_MS);
      }
    };
    const stopAsking = (): void => {
      isBusy = false;
    };
    const [outcomes] = await Promise.all([work.finally(stopAsking), keepAsking()]);

    const what = `another tenant's ${request}, beside ${load}`;
    const served = `${outcomes.filter(Boolean).length} of the busy tenant's ${outcomes.length} were served`;
    report.measure(what, `${figure(quantile(waits, 0.5))} ms; ${served}`);
    report.target(`${what}: worst wait`, Math.max(...waits), 'at most', 500, ' ms');
    report.target('the same: failures', failures, 'at most', 0, '');
    report.target('the same: peak memory', (await target.peakMemory()) / 1e6, 'at most', 500, ' MB');
    await target.stop();
  }
}
