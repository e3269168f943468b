import { parse } from 'graphql';
import { describe, expect, it } from 'vitest';
import { InorderError } from '../../../src/server/index.js';
import { startHost } from '../../support/host.js';

describe("a host's own calls", () => {
  it('offer every mutation that writes, and answer in plain values', async () => {
    const { inorder, boards, api } = await startHost();
    const names = Object.keys(inorder.schema.getMutationType().getFields()).filter((name) => name !== 'setPresence');
    expect(Object.keys(boards)).toEqual(expect.arrayContaining(names));
    const ids = await api.seed({ P: 'A' });
    const input = { listId: ids.P, title: 'B', to: { edge: 'TOP' }, mutationId: 'm' };
    const first = await boards.insertItem(input);
    const times = { createdAt: expect.any(Date), updatedAt: expect.any(Date), deletedAt: null };
    const written = {
      boardId: ids.board,
      version: 2,
      changes: [expect.objectContaining({ __typename: 'ItemInserted' })],
    };
    const item = { id: first.item.id, listId: ids.P, ref: null, title: 'B', data: null, position: 1, ...times };
    expect(first).toEqual({ ...written, item, events: [written], isRetry: false });
    expect(await boards.insertItem(input)).toEqual({ ...written, item, events: [], isRetry: true });
    expect((await boards.updateList({ id: ids.P, name: 'N' })).list).toMatchObject({
      name: 'N',
      version: 3,
      itemCount: 2,
    });
  });

  it('take null where GraphQL does', async () => {
    const { boards, api } = await startHost();
    const ids = await api.seed({ P: 'AB' });
    const nothing = { find: null, listId: null, expectedVersion: null, mutationId: null };
    const { item } = await boards.moveItem({ id: ids.B, to: { after: null, edge: 'TOP' }, ...nothing });
    expect(item.position).toBe(1);
  });

  it("keep to the identity's access", async () => {
    const { inorder, api } = await startHost();
    const ids = await api.seed({ P: 'AB' });
    for (const [identity, code] of [
      [{ tenant: 'default', access: 'read' }, 'FORBIDDEN'],
      [{ tenant: 'other', access: 'write' }, 'NOT_FOUND'],
      [{ tenant: 'default', access: 'write', boards: [] }, 'NOT_FOUND'],
    ]) {
      const error = await inorder
        .as(identity)
        .moveItem({ id: ids.A })
        .catch((thrown) => thrown);
      expect([error instanceof InorderError, error.code]).toEqual([true, code]);
    }
    expect(() => inorder.as({ tenant: '', access: 'write' })).toThrow('tenant');
  });

  it("end with the identity's expiresAt", async () => {
    const { inorder, api } = await startHost();
    const ids = await api.seed({ P: 'AB' });
    const boards = inorder.as({ tenant: 'default', access: 'write', expiresAt: new Date(Date.now() + 1_000) });
    const document = `subscription { boardEvents(boardId: "${ids.board}") { kind } }`;
    const results = [];
    for await (const result of await boards.execute({ document })) results.push(result);
    const refusal = { errors: [{ extensions: { code: 'UNAUTHENTICATED' } }] };
    expect(results.at(-1)).toMatchObject(refusal);

    await expect.poll(() => boards.execute({ document: '{ caller }' })).toMatchObject(refusal);
    expect(await boards.execute({ document })).toMatchObject(refusal);
    await expect(boards.moveItem({ id: ids.A })).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
    await expect(boards.exportBoard({ id: ids.board })).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
  });

  it('execute any operation, and a subscription ends with stop()', async () => {
    const { inorder, boards, api } = await startHost();
    const ids = await api.seed({ P: 'AB' });
    const variables = { id: ids.board };
    expect(
      await boards.execute({ document: parse('query ($id: ID!) { board(id: $id) { version } }'), variables }),
    ).toEqual({ data: { board: { version: 1 } } });
    for (const document of ['{', '{ nothing }']) {
      expect((await boards.execute({ document })).errors).toMatchObject([{ extensions: { code: 'BAD_USER_INPUT' } }]);
    }
    const events = [];
    const document = 'subscription ($id: ID!) { boardEvents(boardId: $id) { kind actor } }';
    for await (const { data } of await boards.execute({ document, variables })) {
      if (events.push(data.boardEvents) === 1) await boards.moveItem({ id: ids.A });
      else void inorder.stop();
    }
    expect(events).toEqual([
      { kind: 'CAUGHT_UP', actor: null },
      { kind: 'CHANGED', actor: 'host' },
    ]);
  });
});
