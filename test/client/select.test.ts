import { parse, print } from 'graphql';
import { createYoga } from 'graphql-yoga';
import { describe, expect, it } from 'vitest';
import { LiveBoard, loadBoard } from '../../src/client/index.js';
import { fragmentFrom } from '../../src/client/live/select/fragment.js';
import { connect, holding, KINDS, openBoard } from '../support/clients.js';
import { ANN, serveSchema, startJoined } from '../support/endpoint.js';

const select = 'fragment Row on Issue { id title } fragment Card on KanbanItem { issue { ...Row } } # the end';

/** Shows the rows' own titles. The binding copies none, so they can only have come through `select`. */
const cardsOf = ({ board }) =>
  board?.lists.map(({ items }) => items.map(({ issue }) => issue?.title ?? '?').join('')).join('|');
const look = (live) => `${live.getState().status} ${cardsOf(live.getState())}`;
const everLive = (live) => [...new Set(live.states.filter(({ status }) => status === 'live').map(cardsOf))];

/** A host's own Yoga, with Inorder joined to its schema. */
async function start(kind = 'http', options = {}) {
  const host = await startJoined({ prefix: 'Kanban', definition: { title: undefined }, ...options });
  const context = () => ({ identity: ANN });
  const { url } = await serveSchema(createYoga({ schema: host.schema, context, logging: false }), host.schema, context);
  const { transport } = connect(kind, url.replace('/graphql', ''), { prefix: 'Kanban' });
  const open = async (given, through = transport) => {
    const live = await openBoard(through, host.boardId, { select, ...given });
    await expect.poll(() => live.getState().status).toBe('live');
    return live;
  };
  return { ...host, transport, open, keysRead: () => host.loads.splice(0).flat().sort() };
}

describe('a live board on a joined schema', () => {
  it.each([...KINDS, 'http'])('has rows, undo and presence, and reads only what events name (%s)', async (kind) => {
    const { open, sql, kanban, keysRead, transport, boardId } = await start(kind);
    const stored = new Map();
    const storage = { length: 0, key: () => null, getItem: (key) => stored.get(key) ?? null };
    Object.assign(storage, { setItem: stored.set.bind(stored), removeItem: stored.delete.bind(stored) });
    const live = await open({ select: parse(select), presence: true, storage });
    expect(keysRead()).toEqual(['1', '2', '3']);
    const untouched = live.getState().board.lists[0].items[2];

    await live.dropItem({ id: kanban.itemId(1), listId: kanban.listId(1, 'TODO'), index: 1 });
    await sql(`UPDATE "Issue" SET title = 'b' WHERE id = 2`);
    await expect.poll(() => look(live)).toBe('live bAC||');
    await sql(`INSERT INTO "Issue" ("projectId", title) VALUES (1, 'D')`);
    await expect.poll(() => look(live)).toBe('live bACD||');
    expect(keysRead()).toEqual(['2', '4']);

    const moved = live.dropItem({ id: kanban.itemId(1), listId: kanban.listId(1, 'DONE'), index: 0 });
    expect(look(live)).toBe('live bCD||A');
    const version = await moved;
    await expect.poll(() => live.getState().board.version).toBe(version);
    expect(keysRead()).toEqual(['1']);
    const undone = await live.undo();
    await expect.poll(() => live.getState().board.version).toBe(undone.version);
    expect(everLive(live)).toEqual(['ABC||', 'BAC||', 'bAC||', 'bACD||', 'bCD||A']);
    expect(look(live)).toBe('live bACD||');
    expect(live.getState().board.lists[0].items[2]).toBe(untouched);

    const other = await openBoard(transport, boardId, { presence: true });
    await expect.poll(() => live.getState().others).toHaveLength(1);
    other.setPresence({ __typename: 'KanbanItem' });
    await expect.poll(() => live.getState().others).toMatchObject([{ state: { __typename: 'KanbanItem' } }]);
  });

  it('is not live while a read fails or hangs, and one bad row holds up no other', async () => {
    const { open, sql, kanban, transport } = await start();
    const held = holding(transport, 'query');
    let badId = kanban.itemId(4);
    const send = (operation, sink) => {
      if (!Object.values(operation.variables).includes(badId)) return held.transport.send(operation, sink);
      sink.next({ errors: [{ message: 'No such luck.' }] });
      return () => {};
    };
    const live = await open({}, { ...transport, send });
    await sql(`INSERT INTO "Issue" ("projectId", title) VALUES (1, 'D'), (1, 'E')`);
    await expect.poll(() => look(live)).toBe('reconnecting ABC?E||');
    expect(live.getState().error.message).toBe('No such luck.');
    expect(live.getState().board.lists[0].items[3].isLoaded).toBe(false);
    badId = 'none';
    await expect.poll(() => look(live)).toBe('live ABCDE||');
    expect(live.getState().error).toBeUndefined();

    // The held answer is overtaken by a second change, so it must not count as fresh.
    held.isHolding = true;
    await sql(`UPDATE "Issue" SET title = 'x' WHERE id = 1`);
    await expect.poll(() => [look(live), held.count() > 0]).toEqual(['reconnecting ABCDE||', true]);
    const { version } = live.getState().board;
    await sql(`UPDATE "Issue" SET title = 'a' WHERE id = 1`);
    await expect.poll(() => live.getState().board.version).toBe(version + 1);
    held.release();
    await expect.poll(() => look(live)).toBe('live aBCDE||');
    expect(everLive(live)).toEqual(['ABC||', 'ABCDE||', 'aBCDE||']);
  });

  it('reads a page with its fields, and nothing of items that are not loaded', async () => {
    const { open, sql, kanban, keysRead, boards } = await start('http', { titles: 'ABCDEFG' });
    const live = await open({ pageSize: 2 });
    keysRead();
    const { version } = live.getState().board;
    await sql(`UPDATE "Issue" SET title = 'd' WHERE id = 4`);
    await expect.poll(() => live.getState().board.version).toBe(version + 1);
    await live.loadMore(kanban.listId(1, 'TODO'));
    expect([look(live), keysRead()]).toEqual(['live ABCd||', ['3', '4']]);
    // The page that fills in the arriving item brings a few more with it.
    await boards.moveItem({ id: kanban.itemId(7), to: { edge: 'TOP' } });
    await expect.poll(() => look(live)).toBe('live GABCdEF||');
    expect([everLive(live), keysRead()]).toEqual([
      ['AB||', 'ABCd||', 'GABCdEF||'],
      ['5', '6', '7'],
    ]);
  });

  it('resumes from a snapshot without loading, and reads everything anew after a RESET', async () => {
    const { open, sql, keysRead, transport, boardId, kanban } = await start();
    const initial = await loadBoard(transport, boardId, { select });
    expect(look(new LiveBoard(transport, boardId, { select, initial }))).toBe('loading ABC||');
    expect(new LiveBoard(transport, kanban.boardId(2), { initial }).getState().board).toBeNull();
    await sql(`UPDATE "Issue" SET title = 'a' WHERE id = 1`);
    await kanban.sync();
    keysRead();
    const resumed = await open({ initial });
    expect([everLive(resumed), keysRead()]).toEqual([['aBC||'], ['1']]);

    const withoutFields = await open({ initial: await loadBoard(transport, boardId) });
    expect([everLive(withoutFields), keysRead()]).toEqual([['aBC||'], ['1', '2', '3']]);

    // A version that the server has never had is answered with a RESET.
    const reset = await open({ initial: { ...initial, board: { ...initial.board, version: 1_000 } } });
    expect([everLive(reset), keysRead()]).toEqual([['aBC||'], ['1', '2', '3']]);
  });
});

describe('the select option', () => {
  it('prints a parsed document as it was written', () => {
    const document = parse(`
      fragment Card on Item @a { x: f(s: "fragment No on \\"X\\"\\n", l: [1, 2.5, null], o: { e: UP, b: false })
        ... on Item @skip(if: true) { id } ... { ref } ...Rest @include(if: true) }
      fragment Rest on Item { g(text: "...Card") { h } }`);
    const { name, source } = fragmentFrom({ definitions: [...document.definitions, document.definitions[1]] });
    expect([name, print(parse(source))]).toEqual(['Card', print(document)]);
  });

  it.each([
    ['{ createdAt }', 'it has none'],
    ['fragment A on Item { id } fragment B on Item { id }', 'it has A and B'],
    [parse('fragment A on Item { f(x: $x) }'), 'without variables'],
  ])('refuses what is not one fragment (%#)', (given, reason) => {
    expect(() => new LiveBoard({ send() {} }, 'id', { select: given })).toThrow(reason);
  });
});
