import { describe, expect, it } from 'vitest';
import { numbers } from '../support/api.js';
import { createDatabase, query } from '../support/database.js';
import { inorder } from '../support/processes.js';
import { startWorld, useWorld } from '../support/server.js';

const world = useWorld();

async function check(...args) {
  const run = inorder(['check', ...args], { DATABASE_URL: world.databaseUrl });
  return { code: await run.exited, output: run.stdout + run.stderr };
}

describe('inorder check', () => {
  it("refuses a database that is not Inorder's, and makes nothing in it", async () => {
    const url = await createDatabase({ migrated: false });
    const run = inorder(['check'], { DATABASE_URL: url });
    expect([await run.exited, run.stderr]).toEqual([1, expect.stringContaining('run "inorder migrate"')]);
    expect(await query(url, `SELECT FROM pg_namespace WHERE nspname = 'inorder'`)).toEqual([]);
  });

  it('names what was broken by hand, and --repair mends it in the same order, beside a running server', async () => {
    const ids = await world.api.seed({
      counts: numbers(900),
      gone: 'ABC',
      spanless: 'DE',
      marked: 'FGH',
      added: 'IJ',
      sound: 'KL',
    });
    expect(await check()).toEqual({ code: 0, output: 'Checked 1 board(s) and 6 list(s): all in order.\n' });
    const before = await world.api.titles(ids.board);
    await world.sql('UPDATE inorder.span SET count = count + 1 WHERE "scopeId" IN ($1, $2)', [ids.counts, ids.board]);
    await world.sql('DELETE FROM inorder.item WHERE id = $1', [ids.B]);
    await world.sql('DELETE FROM inorder.span WHERE "scopeId" = $1', [ids.spanless]);
    await world.sql('UPDATE inorder.item SET "deletedAt" = now() WHERE id = $1', [ids.G]);
    await world.sql('UPDATE inorder.item SET rank = NULL WHERE id = $1', [ids.I]);

    const { code, output } = await check();
    expect(code).toBe(1);
    expect(output).toMatch(new RegExp(`${ids.gone}.*counts 3 rows but holds 2`));
    for (const name of ['board', 'counts', 'spanless', 'marked', 'added']) expect(output).toContain(ids[name]);
    expect(output).not.toContain(ids.sound);

    expect(await check('--repair')).toMatchObject({ code: 0, output: expect.stringContaining('repaired 6') });
    expect(await check()).toMatchObject({ code: 0 });
    expect(await world.api.titles(ids.board)).toEqual({ ...before, gone: 'AC', marked: 'FH', added: 'JI' });
    expect(await world.api.mutate('moveItem', { id: ids.A })).toMatchObject({ item: { position: 2 } });
  });

  it('finds and repairs faults among many lists of two sizes, renews every layout, and shows progress on a terminal', async () => {
    const { api, databaseUrl } = await startWorld();
    const ids = await api.seed({ small: 'AB', large: numbers(1_000) });
    await api.mutate('insertItem', { listId: ids.large });
    await api.mutate(
      'createBoard',
      { name: 'Wide', lists: numbers(600).map((name) => ({ name: String(name) })) },
      '__typename',
    );
    await query(databaseUrl, `DELETE FROM inorder.span WHERE "scopeId" IN ('${ids.small}', '${ids.large}')`);
    const layouts = async () =>
      (await query(databaseUrl, 'SELECT layout FROM inorder.list UNION ALL SELECT layout FROM inorder.board')).map(
        ({ layout }) => layout,
      );
    const before = new Set(await layouts());

    const NODE_OPTIONS = '--import=data:text/javascript,process.stderr.isTTY=true';
    const repair = inorder(['check', '--repair'], { DATABASE_URL: databaseUrl, NODE_OPTIONS });
    expect([await repair.exited, repair.stdout]).toEqual([0, expect.stringContaining('602 list(s): repaired 2.')]);
    expect(repair.stderr).toContain('Checked 1 board and 0 lists');
    expect((await layouts()).filter((layout) => before.has(layout))).toEqual([]);
    const again = inorder(['check'], { DATABASE_URL: databaseUrl });
    expect([await again.exited, again.stderr]).toEqual([0, '']);
  });
});
