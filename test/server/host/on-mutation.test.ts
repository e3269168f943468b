import { describe, expect, it } from 'vitest';
import { InorderError } from '../../../src/server/index.js';
import { startHost } from '../../support/host.js';

/** A host whose hook is `hook`, once its board has been made. */
async function hostWith(hook) {
  let isReady = false;
  const host = await startHost({ onMutation: (mutation, run) => (isReady ? hook(mutation, run, host) : run()) });
  const ids = await host.api.seed({ P: 'AB', Done: '' });
  isReady = true;
  return { ...host, ids };
}

const rest = (api, method, path, body) =>
  fetch(`${api.url}/api/${path}`, {
    method,
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(body),
  });

describe('onMutation', () => {
  it("keeps a host's rows in step and its rules in force, over GraphQL and REST alike", async () => {
    const seen = [];
    const { api, ids, tasks, boards } = await hostWith(({ name, input, identity }, run, { transact }) =>
      transact.Prisma(async (transaction, sql) => {
        seen.push([name, input.ref, identity.tenant]);
        const outcome = await run({ transaction });
        for (const { itemId, to } of outcome.events.flatMap(({ changes }) => changes)) {
          if (to?.listId !== ids.Done) continue;
          if (itemId === ids.B) throw new InorderError('FORBIDDEN', 'B is not done.');
          await sql('INSERT INTO task VALUES ($1, $2)', [itemId, to.listId]);
        }
        return outcome;
      }),
    );
    const done = { id: ids.A, listId: ids.Done, mutationId: 'm' };
    for (const _ of 'twice') {
      expect(await api.mutate('moveItem', done, 'item { position list { itemCount } }')).toEqual({
        item: { position: 1, list: { itemCount: 1 } },
      });
    }
    expect(await api.attempt('moveItems', { ids: [ids.B], listId: ids.Done })).toEqual({
      code: 'FORBIDDEN',
      message: 'B is not done.',
    });
    expect((await rest(api, 'PATCH', `items/${ids.B}`, { listId: ids.Done })).status).toBe(403);
    const put = await (await rest(api, 'PUT', `lists/${ids.Done}/refs/r`, { title: 'C' })).json();
    expect(seen.at(-1)).toEqual(['putItem', 'r', 'default']);
    expect([await api.titles(ids.board), await tasks()]).toEqual([{ P: 'B', Done: 'AC' }, [ids.A, put.id].sort()]);

    const count = seen.length;
    await api.attempt('moveItem', { id: 'not an id' });
    await boards.moveItem({ id: ids.B, listId: ids.Done });
    await boards.execute({ document: `mutation { moveItem(input: { id: "${ids.A}" }) { version } }` });
    expect(seen).toHaveLength(count);
  });

  it('may run a write again after a rollback', async () => {
    const { api, ids } = await hostWith(async (_, run, { transact }) => {
      await transact
        .pg((transaction) => run({ transaction }).then(() => Promise.reject(new Error('No'))))
        .catch(() => {});
      return run();
    });
    expect(await api.mutate('insertItem', { listId: ids.P, title: 'C' })).toMatchObject({ version: 2 });
    expect(await api.titles(ids.board)).toEqual({ P: 'ABC', Done: '' });
  });

  it.each([
    ['without a transaction', (run) => run(), 2],
    ['in its transaction', (run, { transact }) => transact.pg((transaction) => run({ transaction })), 2],
    [
      'and rolled back to a savepoint',
      (run, { transact }) =>
        transact.pg((transaction, sql) =>
          sql('SAVEPOINT s')
            .then(() => run({ transaction }))
            .then(() => sql('ROLLBACK TO s')),
        ),
      undefined,
    ],
  ])(
    'tells whether the write was committed, when it throws after running it %s',
    async (_, write, committedVersion) => {
      const { api, ids } = await hostWith((__, run, host) =>
        write(run, host).then(() => Promise.reject(new Error('A secret'))),
      );
      const result = await api.attempt('moveItem', { id: ids.A });
      expect(result).toEqual({
        code: 'INTERNAL_SERVER_ERROR',
        message: expect.not.stringContaining('secret'),
        committedVersion,
      });
    },
  );

  it('cannot pass off a write that was rolled back as done', async () => {
    const { api, ids } = await hostWith((_, run, { transact }) =>
      transact.pg(async (transaction, sql) => {
        const outcome = await run({ transaction });
        // After a failed statement, COMMIT rolls back without a word.
        await sql('SELECT 1 / 0').catch(() => {});
        return outcome;
      }),
    );
    expect(await api.attempt('moveItem', { id: ids.A })).toMatchObject({ code: 'INTERNAL_SERVER_ERROR' });
  });

  it('delays no other write while it waits', async () => {
    const waits = [];
    const { api, ids } = await hostWith(async ({ input }, run) => {
      if (input.id === ids.A) await new Promise((resolve) => waits.push(resolve));
      return run();
    });
    const waiting = api.mutate('deleteItem', { id: ids.A }, 'version');
    await expect.poll(() => waits).toHaveLength(1);
    await api.mutate('deleteItem', { id: ids.B });
    waits[0]();
    expect(await waiting).toEqual({ version: 3 });
  });
});
