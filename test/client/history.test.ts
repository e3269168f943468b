import { describe, expect, it, vi } from 'vitest';
import { numbers } from '../support/api.js';
import { connect, holding, KINDS, openBoard, titlesOf } from '../support/clients.js';
import { useWorld } from '../support/server.js';

const world = useWorld();
const shown = (live) => titlesOf(live.getState());
const settled = (live, version) => expect.poll(live.getState).toMatchObject({ pending: 0, board: { version } });

describe('undo and redo on a live board', () => {
  it.each(KINDS)("show at once, and take back only this client's own commands (%s)", async (kind) => {
    const ids = await world.api.seed({ P: 'ABC', Q: 'XY' });
    const live = await openBoard(connect(kind, world.url).transport, ids.board);
    const { moveItem, deleteItem, undo, redo } = live;
    expect(live.getState()).toMatchObject({ canUndo: false, canRedo: false });
    moveItem({ id: ids.A });
    await deleteItem({ id: ids.B });
    await world.api.mutate('moveItem', { id: ids.X });
    // It changes nothing, and answers with the other person's version.
    expect(await moveItem({ id: ids.A })).toBe(5);
    await settled(live, 5);

    const undone = [undo(), undo()];
    expect([shown(live), live.getState().canUndo]).toEqual(['ABC|YX', false]);
    expect(await Promise.all(undone)).toEqual([6, 7].map((version) => ({ version, skipped: [] })));
    await redo();
    expect(await world.api.titles(ids.board)).toEqual({ P: 'BCA', Q: 'YX' });
    await moveItem({ id: ids.B });
    expect(live.getState()).toMatchObject({ canUndo: true, canRedo: false });
  });

  it('take back a command that is unsent, or in flight', async () => {
    const ids = await world.api.seed({ P: 'ABC' });
    const { transport } = connect('apollo', world.url);
    const [answers, events] = [holding(transport, 'mutation')].flatMap((each) => [
      each,
      holding(each.transport, 'subscription'),
    ]);
    const live = await openBoard(events.transport, ids.board);
    answers.isHolding = events.isHolding = true;
    live.moveItem({ id: ids.A });
    live.deleteItem({ id: ids.B, permanent: true });
    live.undo();
    expect([shown(live), live.getState().pending]).toEqual(['BCA', 1]);
    live.undo();
    expect(shown(live)).toBe('ABC');
    live.redo();
    expect([shown(live), live.getState().pending]).toEqual(['BCA', 1]);
    const undone = live.undo();
    answers.release();
    expect(await undone).toEqual({ version: 3, skipped: [] });
    events.release();
    await settled(live, 3);
    await Promise.all([live.redo(), live.redo()]);
    expect(await world.api.titles(ids.board)).toEqual({ P: 'CA' });
  });

  it("never undo somebody else's event, when a command in flight turns out to change nothing", async () => {
    const ids = await world.api.seed({ P: 'ABC' });
    const events = holding(connect('apollo', world.url).transport, 'subscription');
    const live = await openBoard(events.transport, ids.board);
    events.isHolding = true;
    await world.api.mutate('moveItem', { id: ids.A });
    live.moveItem({ id: ids.A });
    await live.undo();
    events.release();
    await settled(live, 2);
    expect([shown(live), await world.api.titles(ids.board)]).toEqual(['BCA', { P: 'BCA' }]);
  });

  it('tell what was skipped, and forget a refused command', async () => {
    const ids = await world.api.seed({ P: 'ABC' });
    const live = await openBoard(connect('socket', world.url).transport, ids.board);
    await live.moveItem({ id: ids.A });
    await live.moveItem({ id: ids.B, expectedVersion: 0 }).catch(() => {});
    await world.api.mutate('moveItem', { id: ids.A, to: { position: 2 } });
    expect(await live.undo()).toEqual({ version: 3, skipped: [{ id: ids.A, reason: 'CHANGED_SINCE' }] });
    await expect.poll(live.getState).toMatchObject({ canUndo: false, canRedo: false, board: { version: 3 } });
    expect(await live.undoEvent(3)).toEqual({ version: 4, skipped: [] });
  });
});

describe('a command that changes another board', () => {
  async function twoBoards(ownMoves, otherMoves) {
    const [ids, other] = [await world.api.seed({ P: 'AB' }), await world.api.seed({ S: 'XY' })];
    const rename = async (id, count) => {
      for (const name of numbers(count)) await world.api.mutate('updateBoard', { id, name });
    };
    await Promise.all([rename(ids.board, ownMoves), rename(other.board, otherMoves)]);
    const live = await openBoard(connect('socket', world.url).transport, ids.board);
    return { ids, other, live, version: live.getState().board.version };
  }

  it.each([
    ['ahead', 0, 5],
    ['behind', 5, 0],
  ])("gives this board's version for a copy, and undoes it there (the other is %s)", async (_, own, others) => {
    const { ids, other, live, version } = await twoBoards(own, others);
    expect(await live.copyList({ id: ids.P, boardId: other.board })).toBe(version);
    expect(await live.undo()).toEqual({ version, skipped: [] });
    expect(await world.api.titles(other.board)).toEqual({ S: 'XY' });
    expect(await live.redo()).toEqual({ version, skipped: [] });
    expect(await world.api.titles(other.board)).toEqual({ S: 'XY', P: 'AB' });

    live.copyList({ id: ids.P, boardId: other.board, name: 'Undone in flight' });
    await live.undo();
    expect(await world.api.titles(other.board)).toEqual({ S: 'XY', P: 'AB' });
    expect(await live.copyList({ id: other.S, boardId: ids.board })).toBe(version + 1);
  });

  it("gives this board's version when it names only the other's things, and is passed over by undo", async () => {
    const { ids, other, live, version } = await twoBoards(0, 5);
    const third = await world.api.seed({ T: '' });
    await live.moveItem({ id: ids.A });
    await settled(live, version + 1);
    const versions = await Promise.all([
      live.moveItem({ id: other.X }),
      live.copyList({ id: other.S }),
      live.transferItems({ ids: [other.Y], listId: third.T }),
    ]);
    expect(versions).toEqual([version + 1, version + 1, version + 1]);
    await live.undo();
    expect(await world.api.titles(ids.board)).toEqual({ P: 'AB' });
  });
});

describe('a live board', () => {
  it('predicts patches, limits, whole lists and transfers', async () => {
    const [ids, other] = [await world.api.seed({ P: 'AB', Q: 'XY', R: '' }), await world.api.seed({ S: '' })];
    const live = await openBoard(connect('socket', world.url).transport, ids.board);
    live.updateItem({ id: ids.A, data: { a: 1, b: 2 } });
    live.updateItem({ id: ids.A, dataPatch: { b: null, c: 3 } });
    live.updateList({ id: ids.P, capacity: 3 });
    const full = live.moveAllItems({ fromListId: ids.Q, listId: ids.P });
    live.transferItems({ ids: [ids.X], listId: other.S });
    live.moveAllItems({ fromListId: ids.Q, listId: ids.P, to: { position: 2 } });
    const last = live.transferList({ id: ids.R, boardId: other.board });
    const predicted = live.getState().board.lists;
    await expect(full).rejects.toMatchObject({ code: 'LIST_FULL' });
    await settled(live, await last);
    expect([shown(live), predicted[0].items[0].data]).toEqual(['AYB|', { a: 1, c: 3 }]);
    expect(live.getState().board.lists).toBe(predicted);
  });

  it('predicts each queued command a fixed number of times, however many there are', async () => {
    const ids = await world.api.seed({ P: '' });
    const live = await openBoard(connect('socket', world.url).transport, ids.board);
    // Each prediction of an insert makes a list's items anew.
    const { toSpliced } = Array.prototype;
    let copies = 0;
    const spy = vi.spyOn(Array.prototype, 'toSpliced').mockImplementation(function (...given) {
      if (this[0]?.isLoaded) copies++;
      return toSpliced.apply(this, given);
    });
    const sent = numbers(200).map((title) => live.insertItem({ listId: ids.P, title }));
    await settled(live, await sent.at(-1)).finally(() => spy.mockRestore());
    expect(copies).toBeGreaterThan(400);
    expect(copies).toBeLessThanOrEqual(3 * 200);
  });

  it('can be awaited for more items', async () => {
    const ids = await world.api.seed({ P: numbers(30) });
    const { loadMore, loadUpTo, getState } = await openBoard(connect('socket', world.url).transport, ids.board, {
      pageSize: 5,
    });
    await loadMore(ids.P);
    expect(getState().board.lists[0].items.length).toBeGreaterThanOrEqual(10);
    await loadUpTo(ids.P, 1_000);
    expect(getState().board.lists[0].items).toHaveLength(30);
  });

  it('goes from loading straight to live on a socket alone', async () => {
    const { board } = await world.api.seed({ P: '' });
    const live = await openBoard(connect('socket', world.url, {}).transport, board);
    expect(live.states.filter(({ error }) => error)).toEqual([]);
    expect([...new Set(live.states.map(({ status }) => status))]).toEqual(['loading', 'live']);
  });

  it.each(KINDS)('shows the others, and their latest state (%s)', async (kind) => {
    const { board } = await world.api.seed({ P: '' });
    const { transport } = connect(kind, world.url);
    const sent = [];
    const counting = {
      ...transport,
      send: (operation, sink) => sent.push(operation.kind) && transport.send(operation, sink),
    };
    const watcher = await openBoard(connect(kind, world.url).transport, board, { presence: true });
    const live = await openBoard(counting, board);
    const leave = live.subscribe(() => {}, { presence: true });
    await expect.poll(() => live.getState().others).toHaveLength(1);
    for (let step = 1; step <= 50; step++) live.setPresence({ step });
    await expect
      .poll(() => watcher.getState().others)
      .toEqual([{ id: expect.any(String), actor: null, state: { step: 50 } }]);
    expect(sent.filter((each) => each === 'mutation')).toHaveLength(2);
    leave();
    await expect.poll(() => watcher.getState().others).toEqual([]);
  });
});
