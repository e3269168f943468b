import { readFile } from 'node:fs/promises';
import { describe, expect, it } from 'vitest';
import { createDatabase, query } from '../support/database.js';
import { MIGRATIONS } from '../support/migrations.js';
import { inorder } from '../support/processes.js';
import { startWorld } from '../support/server.js';
import first from './first-release/answers.json' with { type: 'json' };
import second from './second-release/answers.json' with { type: 'json' };

const id = (number) => `00000000-0000-4000-8000-${String(number).padStart(12, '0')}`;
const [BOARD, TO_DO, OLD, C] = [1, 11, 13, 23].map(id);

/** Each folder has the rows that a release's own server wrote, and its answers. */
const RELEASES = {
  first: { migrations: 1, released: first },
  second: { migrations: 2, released: second },
};

async function upgraded(release) {
  const migrations = MIGRATIONS.slice(0, RELEASES[release].migrations);
  const databaseUrl = await createDatabase({ migrated: false });
  const script = [
    `CREATE SCHEMA inorder;
     CREATE TABLE inorder._prisma_migrations (id varchar(36) PRIMARY KEY, checksum varchar(64) NOT NULL,
       finished_at timestamptz, migration_name varchar(255) NOT NULL, logs text, rolled_back_at timestamptz,
       started_at timestamptz NOT NULL DEFAULT now(), applied_steps_count integer NOT NULL DEFAULT 0);`,
    ...(await Promise.all(migrations.map((name) => readFile(`prisma/migrations/${name}/migration.sql`, 'utf8')))),
    await readFile(`test/database/${release}-release/rows.sql`, 'utf8'),
    'UPDATE inorder.event SET at = now(); UPDATE inorder.receipt SET at = now()',
  ];
  await query(databaseUrl, script.join('\n'));
  return startWorld({ databaseUrl });
}

describe.each(Object.keys(RELEASES))('a database of the %s release', (release) => {
  it('reads as it did, bins, events and cursors included, and answers every retry as it did', async () => {
    const { released } = RELEASES[release];
    const { api, databaseUrl } = await upgraded(release);
    expect(await api.query(released.query)).toEqual(released.answer);
    for (const { name, input, selection, answer } of released.writes)
      expect(await api.mutate(name, input, selection), name).toEqual(answer);
    expect(await api.query(released.query)).toEqual(released.answer);
    const check = inorder(['check'], { DATABASE_URL: databaseUrl });
    expect([await check.exited, check.stdout]).toEqual([0, expect.stringContaining('all in order')]);
  });
});

describe("the first release's boards", () => {
  it('restore from their bins, replay their events, and undo only what is new', async () => {
    const { api } = await upgraded('first');
    const stream = await api.watch(BOARD, 0);
    expect(await api.attempt('undo', { boardId: BOARD, version: 3 })).toMatchObject({ code: 'CANNOT_UNDO' });
    await api.mutate('restoreItem', { id: C });
    await api.mutate('restoreList', { id: OLD });
    const { version } = await api.mutate('moveAllItems', { fromListId: TO_DO, listId: OLD });
    expect(await api.titles(BOARD)).toEqual({ Done: 'A', 'To do': '', Old: 'FEBCD' });
    await api.mutate('undo', { boardId: BOARD, version });
    expect(await api.titles(BOARD)).toEqual({ Done: 'A', 'To do': 'EBCD', Old: 'F' });
    const versions = () => stream.events.filter(({ kind }) => kind === 'CHANGED').map((event) => event.version);
    await expect.poll(versions).toEqual(Array.from({ length: 13 }, (_, index) => index + 1));
  });
});

describe("the second release's boards", () => {
  it('undo what that release did, restore from their bins, and keep their limits', async () => {
    const { api } = await upgraded('second');
    const board = id(101);
    expect(await api.titles(board)).toEqual({ 'To do': 'EDb', Done: 'A', Guest: 'G' });
    for (const { answer } of second.writes.slice(-2).toReversed())
      await api.mutate('undo', { boardId: board, version: answer.version });
    await api.mutate('restoreItem', { id: C });
    await api.mutate('restoreList', { id: OLD });
    expect(await api.titles(board)).toEqual({ 'To do': 'BCDE', Done: 'A', Old: 'F', Guest: 'G' });
    const tooMany = await api.attempt('insertItems', { listId: TO_DO, items: [{}, {}, {}] });
    expect(tooMany.code).toBe('LIST_FULL');
  });
});
