import { randomUUID } from 'node:crypto';
import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { numbers } from '../support/api.js';
import { startBound } from '../support/bound.js';
import { startPooler } from '../support/pooler.js';
import { launch, temporaryFolder } from '../support/processes.js';
import { randomFrom } from '../support/random.js';
import { pgbouncer } from '../support/tools.js';

const SEED = process.env.SEED ?? '1';

/** Goes through the journal, and gives how far each consumer has come on each board, with every rule that was broken. */
function judge(journal) {
  const [reached, holders, mayRepeat, faults] = [{}, new Map(), new Set(), []];
  for (const line of readFileSync(journal, 'utf8').split('\n').slice(0, -1)) {
    const { what, process, consumer, boardId, version, kind } = JSON.parse(line);
    const key = `${consumer} ${boardId}`;
    if (what === 'killed') {
      for (const [held, holder] of holders) if (holder === process) holders.delete(held);
      for (const known of Object.keys(reached)) mayRepeat.add(known);
    } else if (what === 'began') {
      const next = (reached[key] ?? -1) + 1;
      const isRepeatAfterKill = mayRepeat.delete(key) && version < next;
      if (holders.has(key)) faults.push(`two at once: ${line}`);
      if (version !== next && !isRepeatAfterKill) faults.push(`expected version ${next}: ${line}`);
      if (kind !== (version === 0 ? 'CREATED' : 'CHANGED')) faults.push(`wrong kind: ${line}`);
      holders.set(key, process);
    } else {
      holders.delete(key);
      reached[key] = what === 'handled' ? version : version - 1;
    }
  }
  return { reached, faults };
}

describe.skipIf(!pgbouncer)('consumers on two processes, one behind PgBouncer', () => {
  it(`see every version in order, through failures and a kill (seed ${SEED})`, { timeout: 90_000 }, async () => {
    const { below, chance, pick } = randomFrom(SEED);
    const { boards, databaseUrl, kanban, sql } = await startBound();
    const plain = numbers(5).map(() => ({ id: randomUUID(), listId: randomUUID() }));
    for (const { id, listId } of plain) await boards.createBoard({ id, name: 'B', lists: [{ id: listId, name: 'L' }] });
    const journal = join(await temporaryFolder(), 'journal');
    const start = (name, url, more) => {
      const steps = numbers(60).map(() => ({
        way: pick(['call', 'transaction', 'table']),
        listId: pick(plain).listId,
        project: 1 + below(3),
        commits: chance(80),
        pauseMs: below(30),
      }));
      const failing = [1, ...numbers(10).map(() => below(150))];
      const plan = JSON.stringify({ name, databaseUrl: url, journal, steps, failing, ...more });
      return launch(process.execPath, ['test/consumers/consuming-process.js', plan]);
    };
    const survivor = start('survivor', await startPooler(databaseUrl, 8));
    const victim = start('victim', databaseUrl, { hangsAfter: 20 + below(20) });

    await expect.poll(() => victim.stdout + victim.stderr, { timeout: 40_000 }).toMatch('hanging');
    await victim.kill('SIGKILL');
    appendFileSync(journal, `${JSON.stringify({ what: 'killed', process: 'victim' })}\n`);
    await expect.poll(() => survivor.stdout + survivor.stderr, { timeout: 40_000 }).toMatch('written');
    await boards.deleteBoard({ id: plain[0].id });
    await kanban.sync();

    const heads = await sql('SELECT id, version::int FROM inorder.board');
    const reached = Object.fromEntries(
      ['audit', 'search'].flatMap((consumer) => heads.map(({ id, version }) => [`${consumer} ${id}`, version])),
    );
    await expect.poll(() => judge(journal), { timeout: 30_000, interval: 250 }).toEqual({ reached, faults: [] });
    expect([heads.length, survivor.stdout, survivor.stderr]).toEqual([8, 'written\n', '']);
  });
});
