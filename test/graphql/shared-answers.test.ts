import { describe, expect, it } from 'vitest';
import { SharedAnswers } from '../../src/graphql/shared-answers.js';
import { Pacer } from '../../src/sharing/pacer.js';
import { numbers, WATCH } from '../support/api.js';
import { connect, openBoard, titlesOf } from '../support/clients.js';
import { startWorld, useWorld } from '../support/server.js';
import { SECRET, tokenFor } from '../support/tokens.js';

const world = useWorld();
const marks = ({ events }) => events.map(({ kind, version }) => `${kind} ${version}`);
const PATIENT = { timeout: 20_000 };

/** Stores the board's next event: `count` times an update of the item, with `size` bytes of data. */
function storeEvent({ sql }, boardId, itemId, count, size, type = 'ItemUpdated') {
  return sql(
    `WITH board AS (UPDATE inorder.board SET version = version + 1 WHERE id = $1 RETURNING *)
     INSERT INTO inorder.event (tenant, "boardId", version, changes, "listIds", at)
     SELECT tenant, id, version, ('[' || repeat($2 || ',', $3::int - 1) || $2 || ']')::json, '{}', now() FROM board`,
    [
      boardId,
      JSON.stringify({
        __typename: type,
        itemId,
        listId: itemId,
        content: { ref: null, title: '', data: 'x'.repeat(size) },
      }),
      count,
    ],
  );
}

describe('the answer to an event', () => {
  it('is RESET for a selection that it is too large for, live or replayed, and a live board gets past it', async () => {
    const ids = await world.api.seed({ P: 'AB' });
    const live = await openBoard(connect('socket', world.url).transport, ids.board);
    const present = await world.api.watch(ids.board);
    await storeEvent(world, ids.board, ids.A, 1_050, 65_000);
    await world.api.mutate('moveItem', { id: ids.A });
    const late = world.api.subscribe(WATCH, { boardId: ids.board, afterVersion: 0 });
    const narrow = world.api.subscribe(
      `subscription { boardEvents(boardId: "${ids.board}", afterVersion: 1) { kind version } }`,
    );
    await expect
      .poll(() => [present, late, narrow].map(marks), PATIENT)
      .toEqual([
        ['CAUGHT_UP 1', 'RESET 2', 'CHANGED 3'],
        ['CHANGED 1', 'RESET 2', 'CHANGED 3', 'CAUGHT_UP 3'],
        ['CHANGED 2', 'CHANGED 3', 'CAUGHT_UP 3'],
      ]);
    expect([...present.errors, ...late.errors]).toEqual([]);
    await expect.poll(() => [live.getState().status, titlesOf(live.getState())], PATIENT).toEqual(['live', 'BA']);
  });

  it('is RESET when it fails as a whole', async () => {
    const ids = await world.api.seed({ P: 'A' });
    await storeEvent(world, ids.board, ids.A, 1, 1, 'Unheard');
    const stream = await world.api.watch(ids.board, 1);
    await expect.poll(() => marks(stream)).toEqual(['RESET 2', 'CAUGHT_UP 2']);
  });

  it('arrives whole and in order when it is long, for each subscription of a socket and as server-sent events', async () => {
    const ids = await world.api.seed({ P: numbers(1_000) });
    const socket = world.api.socket();
    const variables = { boardId: ids.board, afterVersion: 1 };
    const streams = numbers(3).map(() => world.api.subscribe(WATCH, variables, socket));
    const response = await fetch(
      `${world.url}/graphql?${new URLSearchParams({ query: WATCH, variables: JSON.stringify(variables) })}`,
      { headers: { accept: 'text/event-stream' } },
    );
    await expect.poll(() => streams.flatMap(marks)).toHaveLength(3);
    const { changes } = await world.api.mutate('reorderList', {
      listId: ids.P,
      ids: numbers(1_000)
        .map((title) => ids[title])
        .reverse(),
    });
    await world.api.mutate('deleteBoard', { id: ids.board });
    expect(changes).toHaveLength(999);
    await expect.poll(() => streams.every(({ isComplete }) => isComplete)).toBe(true);
    for (const { events } of streams) expect(events[1].changes).toEqual(changes);
    const text = await response.text();
    expect(
      [...text.matchAll(/^data: (.+)$/gm)].map(([, json]) => JSON.parse(json).data.boardEvents.changes),
    ).toContainEqual(changes);
    expect(text).toMatch(/event: complete\ndata:\n\n$/);
  });

  it('is one buffer for all who share it, handed out in turns when it is large', async () => {
    const answers = new SharedAnswers(new Pacer());
    const event = {};
    const got = [];
    const all = numbers(3).map(() =>
      answers.to(event, 'same', async () => ({ data: { text: 'x'.repeat(100_000) } })).then((json) => got.push(json)),
    );
    await all[0];
    await new Promise((resolve) => process.nextTick(resolve));
    expect(got).toHaveLength(1);
    await Promise.all(all);
    expect(new Set(got).size).toBe(1);
  });

  it("does not show one subscriber what only another's token may see", async () => {
    const guarded = await startWorld({ jwtSecret: SECRET });
    const wide = guarded.as(await tokenFor());
    const [ids, other] = [await wide.seed({ P: 'AB' }), await wide.seed({ P: 'S' })];
    const narrow = guarded.as(await tokenFor({ boards: [ids.board] }));
    const query = `subscription { boardEvents(boardId: "${ids.board}") { changes { ... on ItemUpdated { item { title } } } } }`;
    const first = wide.subscribe(query);
    await expect.poll(() => first.events).toHaveLength(1);
    const second = narrow.subscribe(query);
    await expect.poll(() => second.events).toHaveLength(1);
    // An event about an item that is now on another board.
    await storeEvent(guarded, ids.board, other.S, 1, 1);
    await wide.mutate('moveItem', { id: ids.A });
    await expect.poll(() => second.events.length, PATIENT).toBe(3);
    expect(second.events[1]).toEqual({ changes: [{ item: null }] });
  });
});
