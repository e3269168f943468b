import { describe, expect, it } from 'vitest';
import { RetryAfter } from '../../src/consumers/board-run.js';
import { query } from '../support/database.js';
import { startHost } from '../support/host.js';
import { inorder as command } from '../support/processes.js';

async function run(databaseUrl, ...words) {
  const child = command(['consumers', ...words], { DATABASE_URL: databaseUrl });
  return { code: await child.exited, stdout: child.stdout, stderr: child.stderr };
}

describe('inorder consumers', () => {
  it('shows lags and errors as harmless text, and skips exactly one event, be it a RESET', async () => {
    const { inorder, api, databaseUrl } = await startHost();
    const { board } = await api.seed({ P: 'A', Q: 'B', R: 'C' });
    await query(databaseUrl, 'DELETE FROM inorder.event WHERE version < 3');
    await inorder.consume('idle', () => {});
    const seen = [];
    const handler = ({ kind, version }) => {
      seen.push(`${kind} ${version}`);
      if (kind === 'RESET') throw new RetryAfter('No\x1b[2J\nway\u202e!', 3_600_000);
    };
    await inorder.consume('audit', handler, { from: 'start' });
    await expect.poll(() => query(databaseUrl, 'SELECT FROM inorder.checkpoint WHERE failures > 0')).toHaveLength(1);

    expect((await run(databaseUrl)).stdout.replace(/\d+ s\b/g, 'N s').split('\n')).toEqual([
      'audit: 3 events behind on 1 board, the oldest for N s; 1 board stuck',
      `  board ${board} of tenant "default" is stuck after version 0: 1 failure, next try in N s`,
      '    No [2J way !',
      'idle: up to date',
      '',
    ]);
    expect((await run(databaseUrl, '--skip', 'audit', '--board', board)).stdout).toContain('skipped version 2 of');
    await expect.poll(() => seen).toEqual(['CREATED 0', 'RESET 2', 'CHANGED 3']);
    expect(await run(databaseUrl, '--skip', 'audit', '--board', board)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('nothing was skipped'),
    });
  });

  it("counts a stopped consumer's lag, and removes a name while its handler runs", async () => {
    const { inorder, api, databaseUrl } = await startHost();
    const { board } = await api.seed({ P: 'A' });
    await (await inorder.consume('audit', () => {})).stop();
    await api.mutate('updateBoard', { id: board, name: 'x' });
    expect((await run(databaseUrl)).stdout).toMatch(/^audit: 1 event behind on 1 board, .* 0 boards stuck\n$/);

    const seen = [];
    let removal = null;
    await inorder.consume('audit', ({ version }) => {
      seen.push(version);
      removal ??= run(databaseUrl, '--remove', 'audit');
      return removal;
    });
    await expect.poll(() => seen).toEqual([2]);
    expect(await removal).toMatchObject({ code: 0 });
    await api.mutate('updateBoard', { id: board, name: 'y' });
    expect((await run(databaseUrl, '--remove', 'audit')).stderr).toBe('inorder: There is no consumer "audit".\n');
    expect(await query(databaseUrl, 'SELECT FROM inorder.checkpoint')).toEqual([]);

    // Once the name is registered again, the worker that was left running serves it.
    await (await inorder.consume('audit', () => {})).stop();
    await api.mutate('updateBoard', { id: board, name: 'z' });
    await expect.poll(() => seen).toEqual([2, 4]);
  });
});
