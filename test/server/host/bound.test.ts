import { decodeJwt } from 'jose';
import { describe, expect, it } from 'vitest';
import { KANBAN, startBound } from '../../support/bound.js';
import { startHost } from '../../support/host.js';
import { inorder as command } from '../../support/processes.js';
import { SECRET } from '../../support/tokens.js';

const LIMITED = { tenant: 'default', access: 'write', boards: ['later:01', 'kanban:01', 'kanban:one'] };

describe('a board that is named as binding:key', () => {
  it('is open to as(), also if another process binds it afterwards, and in a transaction', async () => {
    const app = await startBound({ before: `INSERT INTO "Issue" ("projectId") VALUES (2)` });
    const other = await startHost({ databaseUrl: app.databaseUrl });
    const boards = other.inorder.as(LIMITED);
    const later = await app.inorder.bind('later', KANBAN);
    const move = (transaction) => boards.moveItem({ id: later.itemId(3), to: { position: 1 } }, { transaction });
    expect((await other.transact.pg(move)).item.position).toBe(1);
    expect((await boards.exportBoard({ id: app.kanban.boardId(1) })).name).toBe('kanban 1');
    expect((await boards.execute({ document: '{ boards { nodes { key } } }' })).data.boards.nodes).toEqual([
      { key: '1' },
      { key: '1' },
    ]);
    await expect(boards.moveItem({ id: later.itemId(4) })).rejects.toMatchObject({ code: 'NOT_FOUND' });
  });

  it('is open to authenticate, and onMutation gets the names as they were given', async () => {
    const seen = [];
    const onMutation = ({ identity }, run) => seen.push([...identity.boards]) && run();
    const { api, kanban, look } = await startBound({ auth: undefined, authenticate: () => LIMITED, onMutation });
    await api.mutate('moveItem', { id: kanban.itemId(3), to: { position: 1 } });
    expect([await look(), seen]).toEqual(['CAB||', [LIMITED.boards]]);
  });

  it('is written by inorder token, with no database', async () => {
    const run = command(['token', '--boards', 'kanban:042,all:'], { INORDER_JWT_SECRET: SECRET });
    await run.exited;
    expect(decodeJwt(run.stdout.trim()).boards).toEqual(['kanban:042', 'all:']);
  });
});

describe('a host with a binding', () => {
  it('sees the binding and the keys in outcomes, until it unbinds', async () => {
    const { boards, kanban, inorder } = await startBound();
    const keysAfterRenaming = async (name) => {
      const { board } = await boards.updateBoard({ id: kanban.boardId(1), name });
      const { list } = await boards.updateList({ id: kanban.listId(1, 'DONE'), name });
      return [board.binding, board.key, list.key];
    };
    expect(await keysAfterRenaming('Bound')).toEqual(['kanban', '1', 'DONE']);
    await inorder.unbind('kanban');
    expect(await keysAfterRenaming('Ordinary')).toEqual([null, null, null]);
  });

  it('has metrics for it, which show why it is broken', async () => {
    const before = `UPDATE "Issue" SET secret = repeat('x', 70000) WHERE id = 1`;
    const { inorder, sql } = await startBound({ before, definition: { fields: ['secret'] } });
    const figures = async () => (await inorder.metrics()).match(/^inorder_binding.*/gm) ?? [];
    expect(await figures()).toEqual([
      'inorder_binding_lag_notes{binding="kanban"} 0',
      'inorder_binding_broken{binding="kanban",cause=""} 0',
      'inorder_binding_notes_taken_total{binding="kanban"} 3',
      'inorder_binding_rows_reported_total{binding="kanban"} 1',
    ]);
    await sql('ALTER TABLE "Issue" DROP secret');
    await expect
      .poll(figures, { timeout: 10_000 })
      .toContain('inorder_binding_broken{binding="kanban",cause="its table has no column \\"secret\\""} 1');
    await inorder.unbind('kanban');
    expect(await figures()).toEqual([]);
  });
});
