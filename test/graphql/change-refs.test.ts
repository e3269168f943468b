import { describe, expect, it } from 'vitest';
import { useWorld } from '../support/server.js';

const world = useWorld();
const REFS = 'changes { ... on ItemMoved { ref } ... on ItemDeleted { ref } }';

describe("a change's ref", () => {
  it('is the ref of that moment for a move, a reorder and a permanent delete, and null in an older event', async () => {
    const { api } = world;
    const ids = await api.seed({ P: 'ABC' });
    const { version } = await api.mutate('updateItem', { id: ids.A, ref: 'first' });
    const refsOf = async (name, input) => (await api.mutate(name, input, REFS)).changes.map(({ ref }) => ref);
    expect(await refsOf('moveItem', { id: ids.A, to: { position: 3 } })).toEqual(['first']);
    expect(await refsOf('reorderList', { listId: ids.P, ids: [ids.A, ids.B, ids.C] })).toEqual(['first']);
    await api.mutate('updateItem', { id: ids.A, ref: 'second' });
    expect(await refsOf('deleteItem', { id: ids.A, permanent: true })).toEqual(['second']);
    expect(await refsOf('moveItem', { id: ids.B, to: { position: 2 } })).toEqual([null]);

    const history = async () => {
      const { board } = await api.query(
        `{ board(id: "${ids.board}") { events(afterVersion: ${version}) { ${REFS} } } }`,
      );
      return board.events.map(({ changes }) => changes[0].ref);
    };
    expect(await history()).toEqual(['first', 'first', undefined, 'second', null]);
    await world.sql(`UPDATE inorder.event SET changes = changes::jsonb #- '{0,ref}' WHERE "boardId" = $1`, [ids.board]);
    expect(await history()).toEqual([null, null, undefined, null, null]);
  });
});
