import { describe, expect, it } from 'vitest';
import { startBound } from '../support/bound.js';
import { connect, openBoard, titlesOf } from '../support/clients.js';

const BY_KEY = 'query ($key: String!) { boundBoard(binding: "kanban", key: $key) { id hasCopiedTitles } }';

const EVERY_KIND_OF_CHANGE = `
  INSERT INTO "Issue" ("projectId", status, title) VALUES (1, NULL, 'F'), (1, 'TODO', 'G');
  UPDATE "Issue" SET status = 'DONE', title = 'a' WHERE id = 1;
  UPDATE "Issue" SET "projectId" = 2, title = 'b' WHERE id = 2;
  UPDATE "Issue" SET "deletedAt" = now() WHERE id = 3;
  UPDATE "Issue" SET "projectId" = 1, status = NULL WHERE id = 5`;

describe('a live board of a bound table', () => {
  it.each(['apollo', 'graphcache'])('follows events of mixed changes on %s, and starts with no rows', async (kind) => {
    const before = 'UPDATE "Issue" SET "projectId" = 3 WHERE id = 5';
    const { api, kanban, sql, look } = await startBound({ titles: 'ABCDE', before });
    const { boundBoard: empty } = await api.query(BY_KEY, { key: '2' });
    const { transport } = connect(kind, api.url);
    const lives = await Promise.all([kanban.boardId(1), empty.id].map((id) => openBoard(transport, id)));
    const shown = () => lives.map((live) => titlesOf(live.getState()));
    await expect.poll(() => lives.map((live) => live.getState().status)).toEqual(['live', 'live']);
    expect(shown()).toEqual(['ABCD||', '||']);

    await sql(EVERY_KIND_OF_CHANGE);
    await expect.poll(shown).toEqual(['DG||a|EF', 'b||']);
    await lives[0].moveItem({ id: kanban.itemId(4), listId: kanban.listId(1, 'DOING') });
    await sql('UPDATE "Issue" SET "deletedAt" = NULL, "projectId" = 3 - "projectId", id = id + 10 * (id / 7)');
    const stored = [await look(1), await look(2)];
    await expect.poll(shown).toEqual(stored);
    await sql('TRUNCATE "Issue"');
    await expect.poll(shown).toEqual(['|||', '|||']);
    expect(lives.flatMap(({ states }) => states.filter(({ error }) => error))).toEqual([]);
  });

  it('can ask whether titles are copied', async () => {
    const { api, inorder } = await startBound();
    await inorder.bind('untitled', { table: 'Issue', board: 'projectId' });
    const untitled = BY_KEY.replace('kanban', 'untitled');
    expect((await api.query(BY_KEY, { key: '1' })).boundBoard.hasCopiedTitles).toBe(true);
    expect((await api.query(untitled, { key: '1' })).boundBoard.hasCopiedTitles).toBe(false);
  });
});
