import { describe, expect, it } from 'vitest';
import { KANBAN, startBound } from '../support/bound.js';

const REFUSED = { code: 'BAD_USER_INPUT', message: expect.stringMatching(/bound to a table.*instead/) };

describe('a bound board', () => {
  it('refuses whatever would make it disagree with its table', async () => {
    const before = `UPDATE "Issue" SET "deletedAt" = now(), status = 'DOING' WHERE id = 3`;
    const { api, boards, inorder, kanban } = await startBound({ before });
    const subtasks = await inorder.bind('subtasks', { table: 'Issue', board: 'parentId' });
    await Promise.all([subtasks.open(1), kanban.open(2)]);
    const plain = await api.seed({ P: 'X' });
    const [boardId, id] = [kanban.boardId(1), kanban.itemId(1)];
    const [listId, withBin] = [kanban.listId(1, 'TODO'), kanban.listId(1, 'DOING')];
    await api.mutate('deleteList', { id: withBin });
    const board = await api.board(boardId);
    for (const [name, input] of [
      ['insertItem', { listId }],
      ['insertItems', { listId, items: [{ title: 'N' }] }],
      ['putItem', { listId, ref: '9' }],
      ['putItem', { listId, ref: '1', title: 'N' }],
      ['deleteItem', { id, permanent: true }],
      ['deleteItems', { ids: [id] }],
      ['restoreItem', { id: kanban.itemId(3), listId }],
      ['updateItem', { id, ref: '9' }],
      ['updateItem', { id, ref: null }],
      ['updateItem', { id, title: 'N' }],
      ['updateItem', { id, data: null }],
      ['updateItem', { id, dataPatch: { points: 3 }, listId: kanban.listId(1, 'DONE') }],
      ['insertList', { boardId, name: 'N' }],
      ['copyList', { id: listId }],
      ['copyList', { id: plain.P, boardId }],
      ['deleteList', { id: listId }],
      ['deleteList', { id: listId, permanent: true }],
      ['deleteList', { id: withBin, permanent: true }],
      ['deleteBoard', { id: boardId }],
      ['transferItems', { ids: [id], listId: plain.P }],
      ['transferItems', { ids: [plain.X], listId }],
      ['transferItems', { ids: [id], listId: subtasks.listId(1, null) }],
      ['transferList', { id: listId, boardId: kanban.boardId(2) }],
      ['transferList', { id: listId, boardId: plain.board }],
      ['transferList', { id: plain.P, boardId }],
    ]) {
      await expect.soft(boards[name](input), `${name} ${JSON.stringify(input)}`).rejects.toMatchObject(REFUSED);
    }
    expect([await api.board(boardId), await api.titles(plain.board)]).toEqual([board, { P: 'X' }]);
  });

  it('refuses to undo what was done while it was not bound, if that would disagree', async () => {
    const { api, inorder, kanban, sql, look } = await startBound();
    const boardId = kanban.boardId(1);
    await inorder.unbind('kanban');
    const renamed = await api.mutate('updateItem', { id: kanban.itemId(1), title: 'a' });
    const added = await api.mutate('insertItem', { listId: kanban.listId(1, 'TODO'), title: 'N' });
    const deleted = await api.mutate('deleteItem', { id: added.item.id });
    await sql(`UPDATE "Issue" SET title = 'a' WHERE id = 1`);
    await inorder.bind('kanban', KANBAN);
    for (const { version } of [renamed, deleted]) await api.attempt('undo', { boardId, version });
    expect(await look()).toBe('aBC||');
  });

  it('takes edits of what is not copied, and changes to its lists', async () => {
    const { api, kanban, sql } = await startBound({ definition: { title: undefined } });
    const [boardId, id] = [kanban.boardId(1), kanban.itemId(1)];
    const { version } = await api.mutate('updateItem', { id, ref: '1', title: 'Own', dataPatch: { colour: 'red' } });
    await sql('UPDATE "Issue" SET points = 8');
    const first = async () => (await api.board(boardId)).lists[0].items[0];
    expect(await first()).toMatchObject({ title: 'Own', data: { points: 8, colour: 'red' } });
    await api.mutate('undo', { boardId, version });
    expect(await first()).toEqual({ id, ref: '1', title: '', data: { points: 8 } });

    await api.mutate('updateList', { id: kanban.listId(1, 'TODO'), name: 'To do' });
    await api.mutate('moveList', { id: kanban.listId(1, 'TODO'), to: { position: 2 } });
    await api.mutate('deleteList', { id: kanban.listId(1, 'DOING') });
    await api.mutate('restoreList', { id: kanban.listId(1, 'DOING') });
    await api.mutate('deleteList', { id: kanban.listId(1, 'DONE'), permanent: true });
    expect(Object.keys(await api.titles(boardId))).toEqual(['DOING', 'To do']);
    await sql(`UPDATE "Issue" SET status = 'DONE' WHERE id = 1`);
    expect(Object.keys(await api.titles(boardId))).toEqual(['DOING', 'To do', 'DONE']);
  });

  it('can be copied, as it now is, to an ordinary board', async () => {
    const { api, kanban, sql, look } = await startBound();
    await sql(`INSERT INTO "Issue" ("projectId", title) VALUES (1, 'D')`);
    const { board } = await api.mutate('copyBoard', { id: kanban.boardId(1) });
    const [todo, , done] = (await api.board(board.id)).lists;
    await api.mutate('moveItem', { id: todo.items[0].id, listId: done.id });
    await api.mutate('deleteItem', { id: todo.items[1].id });
    await api.mutate('copyList', { id: kanban.listId(1, 'TODO'), boardId: board.id, name: 'Again' });
    expect(await api.titles(board.id)).toEqual({ TODO: 'CD', DOING: '', DONE: 'A', Again: 'ABCD' });
    expect(await look()).toBe('ABCD||');
  });

  it('is not copied while its binding is broken', async () => {
    const { api, kanban, sql } = await startBound();
    const plain = await api.seed({});
    await sql('ALTER TABLE "Issue" RENAME title TO name');
    const unavailable = { code: 'UNAVAILABLE', message: expect.stringContaining('"title"') };
    expect(await api.attempt('copyBoard', { id: kanban.boardId(1) })).toMatchObject(unavailable);
    const copy = { id: kanban.listId(1, 'TODO'), boardId: plain.board };
    expect(await api.attempt('copyList', copy)).toMatchObject(unavailable);
  });
});

describe('an id with the pattern of bound ids', () => {
  it('is accepted by no create, copy or import', async () => {
    const { api, boards, kanban } = await startBound();
    const plain = await api.seed({ P: 'X' });
    const id = kanban.itemId(99).toUpperCase();
    const document = await boards.exportBoard({ id: plain.board });
    const withId = (former) => JSON.parse(JSON.stringify(document).replaceAll(former, id));
    await api.mutate('deleteItem', { id: plain.X, permanent: true });
    for (const [name, input] of [
      ['createBoard', { id: kanban.boardId(9), name: 'N' }],
      ['createBoard', { name: 'N', lists: [{ id, name: 'N' }] }],
      ['insertList', { boardId: plain.board, id, name: 'N' }],
      ['insertItem', { listId: plain.P, id }],
      ['insertItems', { listId: plain.P, items: [{ id }] }],
      ['copyBoard', { id: plain.board, newId: id }],
      ['copyList', { id: plain.P, newId: id }],
      ...[plain.board, plain.P, plain.X].map((former) => ['importBoard', { document: withId(former), keepIds: true }]),
    ]) {
      await expect.soft(boards[name](input), `${name} ${JSON.stringify(input)}`).rejects.toThrow('reserved');
    }
  });
});
