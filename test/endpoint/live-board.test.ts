import { createYoga } from 'graphql-yoga';
import { describe, expect, it } from 'vitest';
import { httpTransport, socketTransport } from '../../src/client/index.js';
import { openBoard } from '../support/clients.js';
import { ANN, serveSchema, startJoined } from '../support/endpoint.js';

const prefix = 'Rank';
const select = 'fragment Card on RankItem { issue { title } }';

const TRANSPORTS = {
  httpTransport: ({ url }) => httpTransport(url, { prefix }),
  socketTransport: ({ clients }) => socketTransport(clients['graphql-ws']('ann'), { prefix }),
};

describe("a live board on a host's schema", () => {
  it.each(Object.keys(TRANSPORTS))('shows rows, follows them, drops and undoes over %s', async (kind) => {
    // No title is copied, so all that the board shows comes from the rows.
    const { schema, kanban, boardId, sql, loads } = await startJoined({ prefix, definition: { title: undefined } });
    const context = () => ({ identity: ANN });
    const served = await serveSchema(createYoga({ schema, context }), schema, context);
    const live = await openBoard(TRANSPORTS[kind](served), boardId, { select });
    const shown = () =>
      live
        .getState()
        .board.lists.map(({ items }) => items.map(({ issue }) => issue?.title).join(''))
        .join('|');
    await expect.poll(shown).toBe('ABC||');

    loads.length = 0;
    await sql(`UPDATE "Issue" SET title = 'b' WHERE id = 2`);
    await expect.poll(shown).toBe('AbC||');
    expect(new Set(loads.flat())).toEqual(new Set(['2']));

    const statuses = async () => (await sql('SELECT status FROM "Issue" ORDER BY id')).map(({ status }) => status);
    await live.dropItem({ id: kanban.itemId(1), listId: kanban.listId(1, 'DONE'), index: 0 });
    await expect.poll(shown).toBe('bC||A');
    expect(await statuses()).toEqual(['DONE', 'TODO', 'TODO']);
    await live.undo();
    await expect.poll(shown).toBe('AbC||');
    expect(await statuses()).toEqual(['TODO', 'TODO', 'TODO']);
  });
});
