import { randomUUID } from 'node:crypto';
import { describe, expect, inject, it } from 'vitest';
import { begin, query } from '../support/database.js';
import { startHost } from '../support/host.js';
import { startWorld } from '../support/server.js';
import { SECRET, tokenFor } from '../support/tokens.js';

const OPTIONS = { isolation: 'locks', jwtSecret: SECRET };

async function placeOf(world, tenant) {
  const [place] = await world.sql(
    `SELECT shardid AS shard, nodename AS host, nodeport AS port FROM pg_dist_shard_placement
     WHERE shardid = get_shard_id_for_distribution_column('inorder.board', $1::text)`,
    [tenant],
  );
  return place;
}

/** The workers that do not hold this place, each with the URL of the world's database there. */
function otherWorkers(world, place) {
  const { pathname } = new URL(world.databaseUrl);
  return inject('postgres')
    .workers.map((worker) => Object.assign(new URL(worker), { pathname }))
    .map((url) => ({ url: url.href, host: url.hostname, port: Number(url.port || 5432) }))
    .filter(({ host, port }) => host !== place.host || port !== place.port);
}

describe.runIf(process.env.TEST_CITUS_URL)("a tenant's worker", () => {
  it('is the only one whose tables its commands, reads and events need', async () => {
    const world = await startWorld(OPTIONS);
    const api = world.as(await tokenFor({ tenant: 'one' }));
    // Any statement that touched a shard on another worker would now wait until it timed out.
    for (const worker of otherWorkers(world, await placeOf(world, 'one'))) {
      const blocker = await begin(worker.url);
      await blocker.query(
        "SET LOCAL citus.override_table_visibility = off; SET LOCAL citus.show_shards_for_app_name_prefixes = '*'",
      );
      await blocker.query('SET LOCAL citus.enable_manual_changes_to_shards = on');
      const { rows } = await blocker.query(
        `SELECT shard_name(logicalrelid, shardid) AS name
         FROM pg_dist_shard JOIN pg_dist_shard_placement USING (shardid) JOIN pg_dist_partition USING (logicalrelid)
         WHERE partmethod = 'h' AND nodename = $1 AND nodeport = $2`,
        [worker.host, worker.port],
      );
      await blocker.query(`LOCK ${rows.map(({ name }) => name).join(', ')}`);
    }
    await expect(query(world.databaseUrl, "SET statement_timeout = '200ms'; SELECT FROM inorder.item")).rejects.toThrow(
      'statement timeout',
    );

    const ids = await api.seed({ P: 'ABC', Q: 'X' });
    const elsewhere = await api.seed({ R: '' });
    const mirror = await api.mirror(ids.board);
    const { version } = await api.mutate('moveItem', { id: ids.C, to: { position: 1 }, mutationId: 'first' });
    await api.mutate('undo', { boardId: ids.board, version });
    await api.mutate('moveItem', { id: ids.A, listId: ids.Q, to: { position: 1 } });
    await api.mutate('deleteItem', { id: ids.X });
    await api.mutate('transferItems', { ids: [ids.B], listId: elsewhere.R });
    expect(await api.titles(ids.board)).toEqual({ P: 'C', Q: 'A' });
    const board = await api.board(ids.board);
    expect(await mirror.at(board.version)).toEqual(board);
  });

  it('can be away while the tenants of another worker go on, and a consumer then misses nothing', async () => {
    const { inorder, databaseUrl } = await startHost({ isolation: 'locks' });
    const world = { databaseUrl, sql: (text, values) => query(databaseUrl, text, values) };
    const [away] = otherWorkers(world, await placeOf(world, 'one'));
    let nth = 0;
    while (otherWorkers(world, await placeOf(world, `tenant ${nth}`)).some(({ url }) => url === away.url)) nth++;
    const [staying, absent] = ['one', `tenant ${nth}`].map((tenant) => ({
      boards: inorder.as({ tenant, actor: 'ann', access: 'write' }),
      id: randomUUID(),
    }));
    const rename = ({ boards, id }) => boards.updateBoard({ id, name: randomUUID() });
    const database = new URL(databaseUrl).pathname.slice(1);
    const administer = (text) => query(Object.assign(new URL(away.url), { pathname: 'postgres' }).href, text);
    const allowConnections = (isAllowed) =>
      administer(`SET citus.enable_ddl_propagation = off; ALTER DATABASE ${database} ALLOW_CONNECTIONS ${isAllowed}`);

    const heard = { [staying.id]: [], [absent.id]: [] };
    await inorder.consume('audit', async ({ board, version }) => {
      // The worker goes away in the middle of an event, whose checkpoint then cannot be saved.
      if (board.id === absent.id && version === 0) {
        await allowConnections(false);
        await administer(`SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '${database}'`);
      }
      heard[board.id].push(version);
    });
    await staying.boards.createBoard({ id: staying.id, name: 'Board' });
    await expect.poll(() => heard[staying.id]).toEqual([0]);
    await absent.boards.createBoard({ id: absent.id, name: 'Board' });
    await expect.poll(() => heard[absent.id]).toEqual([0]);

    await expect(rename(absent)).rejects.toMatchObject({ code: 'UNAVAILABLE' });
    await rename(staying);

    await allowConnections(true);
    await rename(absent);
    await expect.poll(() => heard).toEqual({ [staying.id]: [0, 1], [absent.id]: [0, 1] });
  });

  it('can change under writes from two servers, with nothing lost or repeated', async () => {
    const first = await startWorld(OPTIONS);
    const second = await startWorld({ ...OPTIONS, databaseUrl: first.databaseUrl });
    const token = await tokenFor({ tenant: 'one' });
    const apis = [first.as(token), second.as(token)];
    const ids = await apis[0].seed({ P: 'ABCDEFGH' });
    const start = await apis[0].board(ids.board);
    const mirrors = await Promise.all(apis.map((api) => api.mirror(ids.board)));

    const versions = [];
    let isWriting = true;
    // In the instant of the switch, Citus may refuse a statement, and the client is told to try again.
    const send = async (api, name, input) => {
      const mutationId = randomUUID();
      let result = await api.attempt(name, { ...input, mutationId }, 'version');
      for (let retry = 0; retry < 5 && result.code === 'UNAVAILABLE'; retry++)
        result = await api.attempt(name, { ...input, mutationId }, 'version');
      expect(result).toEqual({ version: expect.any(Number) });
      return result;
    };
    // Each writer adds an item and moves it, so a write that was lost or repeated shows in the versions.
    const write = async (api) => {
      while (isWriting) {
        const id = randomUUID();
        const inserted = await send(api, 'insertItems', { listId: ids.P, items: [{ id, title: 'new' }] });
        const moved = await send(api, 'moveItem', { id, to: { position: 3 } });
        const deleted = await send(api, 'deleteItem', { id });
        versions.push(inserted.version, moved.version, deleted.version);
      }
    };
    const moreWrites = (count = versions.length) => expect.poll(() => versions.length).toBeGreaterThan(count + 20);
    const from = await placeOf(first, 'one');
    const [to] = otherWorkers(first, from);
    const moveShard = async () => {
      await moreWrites();
      const values = [from.shard, from.host, from.port, to.host, to.port];
      await first.sql('SELECT citus_move_shard_placement($1, $2, $3::int, $4, $5::int)', values);
      await moreWrites();
    };
    await Promise.all([moveShard().finally(() => (isWriting = false)), ...apis.map(write)]);

    expect(await placeOf(first, 'one')).toMatchObject({ host: to.host, port: to.port });
    expect(versions.sort((a, b) => a - b)).toEqual(versions.map((_, nth) => start.version + nth + 1));
    const board = await apis[1].board(ids.board);
    expect(board).toEqual({ ...start, version: versions.at(-1) });
    for (const mirror of mirrors) expect(await mirror.at(board.version)).toEqual(board);
  });
});
