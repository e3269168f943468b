import pg from 'pg';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { createDatabase } from '../support/database.js';
import { startHost } from '../support/host.js';
import { startPooler } from '../support/pooler.js';
import { randomFrom } from '../support/random.js';
import { startWorld, TINY } from '../support/server.js';
import { pgbouncer } from '../support/tools.js';

/** Counts, for writes' transactions alone, how often a connection with nothing in flight was sent something. */
function watchWrites() {
  const seen = { trips: 0, failedChecks: 0 };
  const writing = new Set();
  let inFlight = 0;
  const { query } = pg.Client.prototype;
  const spy = vi.spyOn(pg.Client.prototype, 'query').mockImplementation(function (config, ...rest) {
    const sent = query.call(this, config, ...rest);
    if (/'50ms'/.test(config.text)) writing.add(this);
    if (!writing.has(this)) return sent;
    if (/^(COMMIT|ROLLBACK)$/.test(config.text)) writing.delete(this);
    if (inFlight++ === 0) seen.trips++;
    sent.catch((error) => {
      if (error.message.includes('No fault')) seen.failedChecks++;
    });
    return sent.finally(() => inFlight--);
  });
  onTestFinished(() => spy.mockRestore());
  return async (action) => {
    Object.assign(seen, { trips: 0, failedChecks: 0 });
    return { answer: await action(), ...seen };
  };
}

describe.each(['directly', ...(pgbouncer ? ['through a pooler'] : [])])('a move from memory, %s', (way) => {
  async function start(tuning) {
    const direct = await createDatabase();
    const databaseUrl = way === 'directly' ? direct : await startPooler(direct);
    const world = await startWorld({ databaseUrl, tuning });
    const watch = watchWrites();
    const move = (input) => watch(() => world.api.attempt('moveItem', input));
    /** A board that is remembered, in the order in which it was made. */
    async function rememberedBoard() {
      const ids = await world.api.seed({ P: 'ABC', Q: 'X' });
      await move({ id: ids.A });
      await move({ id: ids.A, to: { position: 2 } });
      await move({ id: ids.A, to: { position: 1 } });
      expect(await move({ id: ids.A, to: { position: 2 } })).toMatchObject({ trips: 1 });
      expect(await move({ id: ids.A, to: { position: 1 } })).toMatchObject({ trips: 1 });
      return ids;
    }
    return { ...world, move, rememberedBoard };
  }

  it('takes one round trip, and keeps the order while ranks are spread again', async () => {
    const { api, move } = await start(TINY);
    const lists = { P: [...'ABCDEFGHIJKL'], Q: [...'MNO'] };
    const ids = await api.seed({ P: lists.P.join(''), Q: lists.Q.join('') });
    const { pick, below } = randomFrom(1);
    let inOneTrip = 0;
    for (let step = 0; step < 100; step++) {
      const [title, name] = [pick([...lists.P, ...lists.Q]), pick(['P', 'P', 'Q'])];
      for (const each of ['P', 'Q']) lists[each] = lists[each].filter((other) => other !== title);
      const position = 1 + below(Math.min(3, lists[name].length + 1));
      lists[name].splice(position - 1, 0, title);
      const { answer, trips } = await move({
        id: ids[title],
        listId: ids[name],
        to: { position },
        mutationId: `m${step}`,
      });
      expect(answer).toMatchObject({ item: { id: ids[title], position } });
      expect(await api.titles(ids.board)).toEqual({ P: lists.P.join(''), Q: lists.Q.join('') });
      if (trips === 1) inOneTrip++;
    }
    expect(inOneTrip).toBeGreaterThan(50);
  });

  it('goes the usual way after anything else has touched the board', async () => {
    const { api, databaseUrl, sql, move, rememberedBoard } = await start();
    const host = await startHost({ databaseUrl });
    // All that a repair changes in a list that is sound.
    const repair = (ids) => sql('UPDATE inorder.list SET layout = gen_random_uuid() WHERE id = $1', [ids.P]);
    const cases = [
      (ids) => host.api.mutate('moveItem', { id: ids.C, to: { position: 2 } }).then(() => 'CAB'),
      (ids) => host.api.mutate('updateItem', { id: ids.B, title: 'Z' }).then(() => 'ZAC'),
      (ids) =>
        host.transact
          .pg((transaction) => host.boards.deleteItem({ id: ids.B }, { transaction }), 'Read Committed')
          .then(() => 'CA'),
      (ids) => repair(ids).then(() => 'BAC'),
    ];
    for (const interfere of cases) {
      const ids = await rememberedBoard();
      const expected = await interfere(ids);
      expect(await move({ id: ids.A, to: { position: 2 } })).toMatchObject({ failedChecks: 1 });
      expect(await api.titles(ids.board)).toEqual({ P: expected, Q: 'X' });
      expect(await move({ id: ids.A, to: { position: 1 } })).toMatchObject({ trips: 2, failedChecks: 0 });
    }

    const held = await rememberedBoard();
    const { waiting } = await host.transact.pg(async (transaction) => {
      await host.boards.moveItem({ id: held.C, to: { position: 1 } }, { transaction });
      const waiting = move({ id: held.A, to: { position: 3 } });
      const waiters = () =>
        sql("SELECT FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database()");
      await expect.poll(waiters).not.toHaveLength(0);
      return { waiting };
    }, 'Read Committed');
    expect(await waiting).toMatchObject({ failedChecks: 1 });
    expect(await api.titles(held.board)).toEqual({ P: 'CBA', Q: 'X' });

    // In memory, the first of these changes nothing, and the second is refused.
    const stale = await rememberedBoard();
    await host.api.mutate('moveItem', { id: stale.A });
    await move({ id: stale.A, to: { position: 1 } });
    expect(await api.titles(stale.board)).toEqual({ P: 'ABC', Q: 'X' });
    const full = await rememberedBoard();
    const { item } = await host.api.mutate('insertItem', { listId: full.P, title: 'D' });
    expect((await move({ find: { listId: full.P, position: 4 }, to: { position: 1 } })).answer.item.id).toBe(item.id);
  });

  it('honours a receipt', async () => {
    const { api, move, rememberedBoard } = await start();
    const ids = await rememberedBoard();
    const input = { id: ids.A, to: { position: 3 }, mutationId: 'm' };
    const first = await move(input);
    expect(first.trips).toBe(1);
    await move({ id: ids.A, to: { position: 1 } });
    expect(await move(input)).toMatchObject({ failedChecks: 1, answer: { version: first.answer.version } });
    expect(await api.titles(ids.board)).toEqual({ P: 'ABC', Q: 'X' });
  });
});
