import { randomUUID } from 'node:crypto';
import { Redis } from 'ioredis';
import { describe, expect, it, onTestFinished } from 'vitest';
import { WATCH } from '../support/api.js';
import { startRedis } from '../support/processes.js';
import { startWorld, useWorld } from '../support/server.js';
import { skipOnCitus } from '../support/skip-on-citus.js';
import { redisServer } from '../support/tools.js';

const world = useWorld();
const marks = ({ events }) => events.map(({ kind, version }) => `${kind} ${version}`);

describe('boardEvents', () => {
  it('starts with CAUGHT_UP, then tells of each change', async () => {
    const ids = await world.api.seed({ P: 'ABC' });
    const stream = await world.api.watch(ids.board);
    await world.api.mutate('moveItem', { id: ids.C, to: { edge: 'TOP' }, mutationId: 'mine' });
    const change = {
      __typename: 'ItemMoved',
      itemId: ids.C,
      from: { listId: ids.P, position: 3 },
      to: { listId: ids.P, position: 1 },
    };
    await expect
      .poll(() => stream.events)
      .toEqual([
        { kind: 'CAUGHT_UP', version: 1, mutationId: null, actor: null, changes: [] },
        { kind: 'CHANGED', version: 2, mutationId: 'mine', actor: null, changes: [change] },
      ]);
  });

  it('replays from afterVersion with no gap or repeat, while writes go on', async () => {
    const ids = await world.api.seed({ P: 'AB' });
    const move = () => world.api.mutate('moveItem', { find: { listId: ids.P, position: 1 } }, 'version');
    await Promise.all(Array.from({ length: 300 }, move));
    const [stream] = await Promise.all([world.api.watch(ids.board, 5), ...Array.from({ length: 100 }, move)]);
    await expect.poll(() => stream.events).toHaveLength(397);
    const changed = stream.events.filter(({ kind }) => kind === 'CHANGED');
    expect(changed.map(({ version }) => version)).toEqual(Array.from({ length: 396 }, (_, index) => index + 6));
    const index = stream.events.findIndex(({ kind }) => kind === 'CAUGHT_UP');
    expect(stream.events[index].version).toBe(stream.events[index - 1].version);
  });

  it('gives a change as it was, and its item as it is now', async () => {
    const ids = await world.api.seed({ P: '' });
    const query = `subscription { boardEvents(boardId: "${ids.board}", afterVersion: 0) {
      changes { ... on ItemInserted { content { title } item { title } } } } }`;
    const early = world.api.subscribe(query);
    await expect.poll(() => early.events).toHaveLength(1);
    const { item } = await world.api.mutate('insertItem', { listId: ids.P, title: 'old' });
    await expect.poll(() => early.events).toHaveLength(2);
    await world.api.mutate('updateItem', { id: item.id, title: 'new' });
    const late = world.api.subscribe(query);
    await expect.poll(() => late.events[0]?.changes).toEqual([{ content: { title: 'old' }, item: { title: 'new' } }]);
  });

  it('answers each subscriber according to its own variables', async () => {
    const ids = await world.api.seed({ P: 'AB' });
    const query = `subscription ($with: Boolean!) { boardEvents(boardId: "${ids.board}") { version kind @include(if: $with) } }`;
    const streams = [true, false].map((value) => world.api.subscribe(query, { with: value }));
    await expect.poll(() => streams.map(({ events }) => events.length)).toEqual([1, 1]);
    await world.api.mutate('moveItem', { id: ids.A });
    await expect
      .poll(() => streams.map(({ events }) => events[1]))
      .toEqual([{ version: 2, kind: 'CHANGED' }, { version: 2 }]);
  });

  it('comes as server-sent events too', async () => {
    const ids = await world.api.seed({ P: 'AB' });
    const response = await fetch(`${world.url}/graphql`, {
      method: 'POST',
      headers: { accept: 'text/event-stream', 'content-type': 'application/json' },
      body: JSON.stringify({ query: WATCH, variables: { boardId: ids.board, afterVersion: 1 } }),
    });
    await world.api.mutate('moveItem', { id: ids.A });
    let text = '';
    for await (const chunk of response.body.pipeThrough(new TextDecoderStream())) {
      text += chunk;
      if (text.includes('ItemMoved')) break;
    }
    expect(text.match(/"kind":"\w+","version":\d/g)).toContain('"kind":"CHANGED","version":2');
  });

  it('refuses an unknown board', async () => {
    const stream = world.api.subscribe(WATCH, { boardId: randomUUID() });
    await expect
      .poll(() => stream)
      .toMatchObject({ errors: [{ extensions: { code: 'NOT_FOUND' } }], isComplete: true });
  });

  it('ends with BoardDeleted, also for a subscriber that comes back later', async () => {
    const ids = await world.api.seed({ P: 'A' });
    const present = await world.api.watch(ids.board);
    await world.api.mutate('deleteBoard', { id: ids.board });
    const late = world.api.subscribe(WATCH, { boardId: ids.board, afterVersion: 1 });
    for (const stream of [present, late]) {
      await expect.poll(() => stream.isComplete).toBe(true);
      expect(stream.events.at(-1)).toMatchObject({ version: 2, changes: [{ __typename: 'BoardDeleted' }] });
    }
  });

  it('reaches another process without Redis, through the log', async () => {
    const other = await startWorld({ databaseUrl: world.databaseUrl });
    const ids = await world.api.seed({ P: 'AB' });
    const stream = await other.api.watch(ids.board);
    await world.api.mutate('moveItem', { id: ids.A });
    await expect.poll(() => marks(stream), { timeout: 5_000 }).toEqual(['CAUGHT_UP 1', 'CHANGED 2']);
  });

  it.skipIf(!redisServer)('reaches another process over Redis, and ignores rubbish there', async () => {
    skipOnCitus('Citus allows no trigger on a distributed table');
    const { url: redisUrl } = await startRedis();
    const one = await startWorld({ redisUrl });
    const two = await startWorld({ redisUrl, databaseUrl: one.databaseUrl });
    const ids = await one.api.seed({ P: 'AB' });
    const stream = await two.api.watch(ids.board);
    const redis = new Redis(redisUrl);
    onTestFinished(() => redis.disconnect());
    const [channel] = await redis.pubsub('CHANNELS');
    expect(await redis.publish(channel, 'rubbish')).toBe(1);
    // With nothing reaching the log, only Redis can bring the event.
    await one.sql(`CREATE FUNCTION lose() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
      CREATE TRIGGER lose BEFORE INSERT ON inorder.event FOR EACH ROW EXECUTE FUNCTION lose()`);
    await one.api.mutate('moveItem', { id: ids.A });
    await expect.poll(() => marks(stream)).toEqual(['CAUGHT_UP 1', 'CHANGED 2']);
  });
});
