// An application that writes in every way, and runs two consumers whose handlers sometimes fail. Each handler notes its
// beginning and its end in a file that all processes append to, so the file has them in the order in which they happened.
import { appendFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { createInorder } from '../../dist/server/index.js';

const { name, databaseUrl, journal, steps, failing, hangsAfter } = JSON.parse(process.argv[2]);
const inorder = await createInorder({ databaseUrl, logLevel: 'error' });
const boards = inorder.as({ tenant: 'default', access: 'write' });
const note = (entry) => appendFileSync(journal, `${JSON.stringify({ process: name, ...entry })}\n`);

let calls = 0;
for (const consumer of ['audit', 'search']) {
  const handler = async ({ board, version, kind }) => {
    const call = calls++;
    const event = { consumer, boardId: board.id, version, kind };
    note({ ...event, what: 'began' });
    if (call === hangsAfter) await new Promise(() => console.log('hanging'));
    await sleep(call % 5);
    note({ ...event, what: failing.includes(call) ? 'failed' : 'handled' });
    if (failing.includes(call)) throw new Error('Not now');
  };
  await inorder.consume(consumer, handler, { from: 'start', concurrency: 2 });
}

const client = new pg.Client(databaseUrl);
await client.connect();
const WAYS = {
  call: ({ listId }) => boards.insertItem({ listId }),
  async transaction({ listId, commits }) {
    await client.query('BEGIN');
    await boards.insertItem({ listId }, { transaction: client });
    await client.query(commits ? 'COMMIT' : 'ROLLBACK');
  },
  table: ({ project }) => client.query(`INSERT INTO public."Issue" ("projectId", title) VALUES ($1, 'New')`, [project]),
};
for (const step of steps) {
  await WAYS[step.way](step);
  await sleep(step.pauseMs);
}
console.log('written');
// A hanging handler must come to pass, however the boards were shared.
while (hangsAfter !== undefined && calls <= hangsAfter) await WAYS.call(steps[0]).then(() => sleep(20));
