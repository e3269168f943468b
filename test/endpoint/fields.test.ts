import { describe, expect, it } from 'vitest';
import { InorderError } from '../../src/server/index.js';
import { ANN, startJoined } from '../support/endpoint.js';

const codesOf = ({ errors }) => errors?.map(({ extensions }) => extensions.code);
const move = (kanban, key, selection = 'version') =>
  `inorderMoveItem(input: { id: "${kanban.itemId(key)}", to: { edge: BOTTOM } }) { ${selection} }`;

describe("Inorder's fields in a host's schema", () => {
  it('take fragments, variables, aliases and directives, and load the rows of a level at once', async () => {
    const { send, kanban, loads } = await startJoined();
    const source = `
      query ($list: ID!, $item: ID!, $first: Int = 2, $hide: Boolean!, $data: InorderJSON) {
        ...Root
        gone: inorderCaller @skip(if: $hide)
        node: inorderNode(id: $item) { __typename ... on InorderNode { id } ...Card }
        again { inorderItem(id: $item) { title } }
      }
      fragment Root on Query {
        board { name }
        inorderList(id: $list) {
          items(first: $first) { nodes { ...Card position @skip(if: $hide) } }
          board { search(data: $data) @skip(if: $hide) { totalCount } }
        }
      }
      fragment Card on InorderItem { row: issue { title } }`;
    const item = kanban.itemId(3);
    expect(await send(source, { list: kanban.listId(1, 'TODO'), item, hide: true })).toEqual({
      data: {
        board: { name: 'own' },
        inorderList: { items: { nodes: [{ row: { title: 'A' } }, { row: { title: 'B' } }] }, board: {} },
        node: { __typename: 'InorderItem', id: item, row: { title: 'C' } },
        again: { inorderItem: { title: 'C' } },
      },
    });
    expect(loads.map((keys) => keys.sort())).toEqual([['1', '2', '3']]);
  });

  it('have rows in payloads, changes, search results and the bin', async () => {
    const { send, sql, kanban, boardId } = await startJoined();
    const card = '{ issue { title } }';
    const moved = await send(
      `mutation { ${move(kanban, 1, `item ${card} changes { ... on InorderItemMoved { item ${card} } }`)} }`,
    );
    const item = { issue: { title: 'A' } };
    expect(moved).toEqual({ data: { inorderMoveItem: { item, changes: [{ item }] } } });
    await sql('UPDATE "Issue" SET "deletedAt" = now() WHERE id = 2');
    const { data } = await send(
      `{ inorderBoard(id: "${boardId}") { search(text: "A") { nodes ${card} } lists { deletedItems { nodes ${card} } } } }`,
    );
    expect(data.inorderBoard.search.nodes).toEqual([item]);
    expect(data.inorderBoard.lists[0].deletedItems.nodes).toEqual([{ issue: { title: 'B' } }]);
  });

  it('reach no row from a typed ref, a chosen alias, another binding or a board that was unbound', async () => {
    const { send, api, boards, inorder, kanban, loads } = await startJoined();
    const other = await inorder.bind('other', { table: 'Issue', board: 'projectId' });
    const { item } = await boards.insertItem({ listId: (await api.seed({ P: '' })).P, ref: '1', title: 'kanban' });
    const rowOf = async (id) =>
      (await send(`{ inorderItem(id: "${id}") { binding0: title ref0: ref issue { title } } }`)).data.inorderItem.issue;
    expect([await rowOf(item.id), await rowOf(other.itemId(1))]).toEqual([null, null]);
    expect(loads).toEqual([]);
    expect(await rowOf(kanban.itemId(1))).toEqual({ title: 'A' });
    await inorder.unbind('kanban');
    expect(await rowOf(kanban.itemId(1))).toBeNull();
  });

  it('give errors their paths and codes, and say when a mutation has taken effect', async () => {
    const { send, kanban, boardId } = await startJoined();
    const bad = 'items(first: -1) { totalCount }';
    const read = await send(`{ board { name } b: inorderBoard(id: "${boardId}") { lists { ${bad} } } inorderCaller }`);
    expect(read.data).toEqual({ board: { name: 'own' }, b: null, inorderCaller: expect.any(String) });
    expect(read.errors).toMatchObject([{ path: ['b', 'lists', 0, 'items'], extensions: { code: 'BAD_USER_INPUT' } }]);
    const written = await send(`mutation { ${move(kanban, 1, `item { list { ${bad} } }`)} }`);
    expect(written.errors[0].extensions).toEqual({ code: 'BAD_USER_INPUT', committedVersion: expect.any(Number) });
  });

  it('refuse a missing, expired or limited identity, and leave the own fields of the host alone', async () => {
    const { send, kanban, boardId } = await startJoined();
    const source = `{ board { name } inorderBoard(id: "${boardId}") { key } }`;
    for (const identity of [null, { ...ANN, expiresAt: new Date(1) }]) {
      const result = await send(source, {}, { identity });
      expect(result.data).toEqual({ board: { name: 'own' }, inorderBoard: null });
      expect(codesOf(result)).toEqual(['UNAUTHENTICATED']);
    }
    const seenWith = async (boards) => (await send(source, {}, { identity: { ...ANN, boards } })).data.inorderBoard;
    expect([await seenWith(['kanban:1']), await seenWith(['kanban:2'])]).toEqual([{ key: '1' }, null]);
    const reader = { identity: { ...ANN, access: 'read' } };
    expect(codesOf(await send(`mutation { ${move(kanban, 1)} }`, {}, reader))).toEqual(['FORBIDDEN']);
  });

  it('ask authorize once for each request, though requests share a context, and pass onMutation', async () => {
    let access = 'write';
    let asked = 0;
    const { send, kanban, look } = await startJoined({
      authorize() {
        asked += 1;
        return access;
      },
      onMutation({ input }, run) {
        if (input.id === kanban.itemId(3)) throw new InorderError('FORBIDDEN', 'C stays.');
        return run();
      },
    });
    const context = { identity: ANN };
    const source = `mutation { a: ${move(kanban, 1, 'item { position }')} c: ${move(kanban, 3)} b: ${move(kanban, 2)} }`;
    const first = await send(source, {}, context);
    expect(first.errors).toMatchObject([{ message: 'C stays.', path: ['c'] }]);
    expect(asked).toBe(1);
    expect(await look()).toBe('CAB||');
    access = null;
    expect(codesOf(await send(`mutation { ${move(kanban, 1)} }`, {}, context))).toEqual(['NOT_FOUND']);
  });

  it('count a request once against the rate limit', async () => {
    const { send } = await startJoined({ rateLimit: 1 });
    const results = await Promise.all([1, 2].map(() => send('{ a: inorderCaller b: inorderCaller }')));
    expect(results.map((result) => codesOf(result)?.[0])).toEqual([undefined, 'RATE_LIMITED']);
  });

  it('measure all the mutations of a request together, before any runs', async () => {
    const { send, kanban, look } = await startJoined();
    const costly = move(kanban, 1, 'item { list { items(first: 1000) { nodes { id } } } }');
    const result = await send(`mutation { ${Array.from({ length: 100 }, (_, n) => `m${n}: ${costly}`).join(' ')} }`);
    expect(new Set(codesOf(result))).toEqual(new Set(['LIMIT_EXCEEDED']));
    expect(await look()).toBe('ABC||');
    expect((await send(`mutation { ${costly} }`)).errors).toBeUndefined();
  });

  it('carry presence', async () => {
    const { watch, send, boardId } = await startJoined();
    const session = `boardId: "${boardId}", sessionId: "tab"`;
    const source = `subscription { here: inorderBoardPresence(${session}) { present { actor state } } }`;
    const stream = await watch(source);
    await stream.next();
    await (await watch(source, { ...ANN, actor: 'bob' })).next();
    expect((await stream.next()).data.here.present).toEqual([{ actor: 'bob', state: null }]);
    await send(
      `mutation { inorderSetPresence(input: { ${session}, state: { x: 1 } }) }`,
      {},
      { identity: { ...ANN, actor: 'bob' } },
    );
    expect((await stream.next()).data.here.present).toEqual([{ actor: 'bob', state: { x: 1 } }]);
  });

  it('load once for an event, and end a stream at expiry and at stop', async () => {
    const { watch, sql, kanban, boardId, inorder, loads, send } = await startJoined();
    const source = `subscription { inorderBoardEvents(boardId: "${boardId}") { changes {
      ... on InorderItemUpdated { item { issue { id } } }
      ... on InorderItemInserted { item { issue { id } } }
    } } }`;
    const stream = await watch(source);
    await stream.next();
    await sql(`UPDATE "Issue" SET title = 'x'; INSERT INTO "Issue" ("projectId") VALUES (1)`);
    await kanban.sync();
    expect((await stream.next()).data.inorderBoardEvents.changes).toHaveLength(4);
    expect(loads.map((keys) => keys.sort())).toEqual([['1', '2', '3', '4']]);

    const brief = await watch(source, { ...ANN, expiresAt: new Date(Date.now() + 1500) });
    await brief.next();
    expect(codesOf(await brief.next())).toEqual(['UNAUTHENTICATED']);
    expect(await brief.next()).toBe('done');

    const last = stream.next();
    await inorder.stop();
    expect(codesOf(await last)).toEqual(['UNAVAILABLE']);
    expect(await stream.next()).toBe('done');
    expect(codesOf(await send('{ inorderCaller }'))).toEqual(['UNAVAILABLE']);
  });
});
