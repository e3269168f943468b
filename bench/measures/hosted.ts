// The host is this process: it opens a transaction on a `pg` client, makes one move, and commits.
import { randomInt, randomUUID } from 'node:crypto';
import pg from 'pg';
import { elementAt } from '../../src/collections/element-at.js';
import { migration } from '../../src/own-table/migration.js';
import { createInorder } from '../../src/server/index.js';
import { latency, type Report } from '../report.js';
import type { Stage } from '../stage.js';
import { type Contender, compare } from '../timing.js';

const SIZES = [100, 100_000];

export async function hosted(stage: Stage, report: Report): Promise<void> {
  const inorder = await createInorder({ databaseUrl: stage.databaseUrl, logLevel: 'silent' });
  const boards = inorder.as({ tenant: 'host', access: 'write' });
  const transaction = new pg.Client({ connectionString: stage.databaseUrl, ssl: false });
  await transaction.connect();
  try {
    const inTransaction = (move: () => Promise<unknown>): Contender => ({
      clients: 1,
      act: () =>
        transaction
          .query('BEGIN')
          .then(move)
          .then(() => transaction.query('COMMIT')),
    });
    const contenders = new Map<string, Contender>();
    await stage.sql('CREATE TABLE public.song (id uuid PRIMARY KEY, list uuid NOT NULL, position int)');
    for (const size of SIZES) {
      const listId = randomUUID();
      const ids = Array.from({ length: size }, () => randomUUID());
      await boards.createBoard({ name: 'Board', lists: [{ id: listId, name: 'List' }] });
      for (let start = 0; start < size; start += 1_000) {
        await boards.insertItems({ listId, items: ids.slice(start, start + 1_000).map((id) => ({ id })) });
      }
      await stage.sql('INSERT INTO song SELECT id, $1, n FROM unnest($2::uuid[]) WITH ORDINALITY AS given(id, n)', [
        listId,
        ids,
      ]);
      const pick = (): [id: string, position: number] => [elementAt(ids, randomInt(size)), randomInt(size) + 1];
      const move = ([id, position] = pick()): Promise<unknown> =>
        boards.moveItem({ id, to: { position } }, { transaction });
      contenders.set(
        `ours ${size}`,
        inTransaction(() => move()),
      );
      contenders.set(
        `column ${size}`,
        inTransaction(() => transaction.query('UPDATE song SET position = $2 WHERE id = $1', pick())),
      );
    }
    await transaction.query(
      migration({ schema: 'public', table: 'song', position: 'position', scope: ['list'], id: ['id'] }),
    );
    await stage.sql('ANALYZE song');
    const timing = await compare(contenders, 3, 700);
    for (const size of SIZES) {
      const what = `a move in a host's transaction, among ${size.toLocaleString('en-US')} items`;
      report.measure(what, latency(timing(`ours ${size}`)), `\`inorder sql\`: ${latency(timing(`column ${size}`))}`);
    }
  } finally {
    await transaction.end();
    await inorder.stop();
  }
}
