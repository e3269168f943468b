import { EventEmitter } from 'node:events';
import { syncBuiltinESMExports } from 'node:module';
import timers from 'node:timers/promises';
import { pino } from 'pino';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { keepSweeping } from '../../src/bindings/polling.js';
import { assemble } from '../../src/server/assemble.js';
import { settingsFromOptions } from '../../src/server/settings.js';
import { createAppDatabase, startBound } from '../support/bound.js';
import { Cluster } from '../support/cluster.js';
import { query } from '../support/database.js';
import { startProxy } from '../support/proxy.js';
import { postgresBin } from '../support/tools.js';

describe('a server with a binding', () => {
  it('logs rows that cannot be items, a fault with its cause, and its mending', async () => {
    const databaseUrl = await createAppDatabase();
    const lines = [];
    const log = pino({}, { write: (line) => lines.push(JSON.parse(line)) });
    const settings = settingsFromOptions({ databaseUrl, auth: 'none' });
    const { inorder } = await assemble({ settings, log, host: {} });
    onTestFinished(() => inorder.stop());
    const logged = () => lines.filter(({ binding }) => binding === 'cards').map(({ cause, msg }) => cause ?? msg);

    await query(
      databaseUrl,
      `CREATE TABLE card (id text UNIQUE, name text); INSERT INTO card VALUES (repeat('k', 999))`,
    );
    await inorder.bind('cards', { table: 'card', title: 'name' });
    await query(databaseUrl, 'ALTER TABLE card RENAME name TO title');
    await expect.poll(logged).toEqual([expect.stringContaining('key is too long'), 'its table has no column "name"']);
    await inorder.bind('cards', { table: 'card', title: 'title' });
    expect(logged()).toContain('A binding works again');
  });

  it.skipIf(!postgresBin)('reads from a standby only the boards that have nothing to take in', async () => {
    const primary = await Cluster.create();
    onTestFinished(() => primary.remove());
    const standby = await primary.copy({ isStandby: true });
    onTestFinished(() => standby.remove());
    const address = await startProxy(primary.url());
    const databaseUrl = Object.assign(new URL(primary.url()), { port: address.port }).href;
    const before = `INSERT INTO "Issue" ("projectId", title) VALUES (2, 'D')`;
    const { look } = await startBound({ databaseUrl, before });
    address.leadTo(standby.url());
    address.cut();

    await primary.sql(`UPDATE "Issue" SET title = 'a' WHERE id = 1`);
    await expect.poll(() => standby.sql(`SELECT FROM "Issue" WHERE title = 'a'`).catch(() => [])).toHaveLength(1);
    await expect.poll(() => look(2)).toBe('D||');
    await expect(look(1)).rejects.toThrow('UNAVAILABLE');
    await primary.sql('TRUNCATE "Issue"');
    await expect.poll(() => look(2).catch(({ message }) => message)).toMatch(/^(?!.*broken).*UNAVAILABLE/);
    address.leadTo(primary.url());
    await expect.poll(() => look(1)).toBe('||');
  });

  it('looks at an idle database ever more rarely, and soon again once it is used', async () => {
    const database = new EventEmitter();
    const stopping = new AbortController();
    const pauses = [];
    const sleep = vi.spyOn(timers, 'setTimeout').mockImplementation(async (ms) => void pauses.push(ms / 1000));
    syncBuiltinESMExports();
    onTestFinished(() => {
      sleep.mockRestore();
      syncBuiltinESMExports();
    });
    let sweeps = 0;
    const sweep = async () => {
      sweeps += 1;
      if (sweeps === 6) database.emit('use');
      if (sweeps === 7) stopping.abort();
      return 'no notes';
    };
    await keepSweeping(database, sweep, stopping.signal);
    expect(pauses).toEqual([2, 15, 2, 60, 2, 600, 2, 3600, 2, 3600, 2, 2]);
  });
});
