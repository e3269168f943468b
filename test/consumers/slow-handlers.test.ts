import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { numbers } from '../support/api.js';
import { query } from '../support/database.js';
import { startHost } from '../support/host.js';

describe('a consumer with a slow handler', () => {
  it('lets a quiet board in before a long backlog has ended', async () => {
    const { inorder, api, boards } = await startHost();
    const busy = await api.seed({ P: 'A' });
    await Promise.all(numbers(100).map((name) => boards.updateBoard({ id: busy.board, name })));
    const seen = [];
    const handler = ({ board }) => seen.push(board.id) && sleep(100);
    await inorder.consume('audit', handler, { from: 'start', concurrency: 1 });
    await expect.poll(() => seen).toContain(busy.board);
    const quiet = await api.seed({ P: 'A' });
    await expect.poll(() => seen, { timeout: 20_000 }).toContain(quiet.board);
    expect(seen.indexOf(quiet.board)).toBeLessThan(100);
  });

  it('keeps room for healthy boards while others fail slowly', async () => {
    const { inorder, api, databaseUrl } = await startHost();
    const failing = new Map();
    for (let nth = 0; nth < 4; nth++) failing.set((await api.seed({})).board, 0);
    const seen = [];
    let answer = () => {};
    const hanging = new Promise((resolve) => {
      answer = resolve;
    });
    const handler = async ({ board: { id } }) => {
      if (!failing.has(id)) return seen.push(id);
      failing.set(id, failing.get(id) + 1);
      if (failing.get(id) === 1) throw new Error('The receiver is down');
      await hanging;
    };
    await inorder.consume('audit', handler, { from: 'start', concurrency: 2 });
    const dueBoards =
      'SELECT count(*)::int FROM inorder.checkpoint WHERE failures = 1 AND "dueAt" < now() - interval \'300 ms\'';
    await expect.poll(() => query(databaseUrl, dueBoards)).toEqual([{ count: 3 }]);
    const healthy = await api.seed({});
    await expect.poll(() => seen).toEqual([healthy.board]);
    answer();
  });

  it('stops in the end, even if the handler is waiting for that stop', async () => {
    const { inorder, api } = await startHost();
    let state = 'idle';
    const consumer = await inorder.consume('audit', async () => {
      const stopped = consumer.stop();
      state = 'stopping';
      await stopped;
      state = 'stopped';
    });
    await api.seed({ P: 'A' });
    await expect.poll(() => state).toBe('stopping');
    const now = performance.now.bind(performance);
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => now() + 20_000);
    onTestFinished(() => clock.mockRestore());
    await expect.poll(() => state).toBe('stopped');
  });
});
