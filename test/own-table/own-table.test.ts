import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import { identifier } from '../../src/database/quoting.js';
import { migration } from '../../src/own-table/migration.js';
import { createDatabase } from '../support/database.js';
import { generatePrisma } from '../support/prisma.js';
import { inorder } from '../support/processes.js';
import { randomFrom } from '../support/random.js';
import { CREATE_SONGS, SONGS, session, songs } from '../support/songs.js';
import { blocksOf } from './page.js';

const SHAPES = [
  { options: SONGS, create: CREATE_SONGS, scopes: [[1], [2], [null]], idOf: (n) => [n], flags: [null, '2020-01-01'] },
  {
    options: {
      schema: 'My "app"',
      table: "x'; $body$ -- \\ %s\n:a".padEnd(63, 'z'),
      position: 'asked',
      scope: ['Tenant', 'touched'],
      id: ['held', 'a b'],
      deleted: 'fault',
    },
    create: (table) =>
      `CREATE SCHEMA "My ""app"""; CREATE TABLE ${table} ("Tenant" varchar(9), touched boolean, held text, "a b" bigint, asked smallint NOT NULL, fault boolean)`,
    scopes: [
      ['a', true],
      ['a', null],
      [null, null],
    ],
    idOf: (n) => [`k${n % 3}`, n],
    flags: [false, true],
  },
  {
    options: { schema: 'public', table: 'one', position: 'p', scope: [], id: ['id'], noConstraint: true },
    create: 'CREATE TABLE one (id int PRIMARY KEY, p bigint)',
    scopes: [[]],
    idOf: (n) => [n],
  },
];

describe('a position column', () => {
  it.each(SHAPES.map((shape, index) => [index + 1, shape]))(
    'agrees with an array model, and writes only what changes (table %i)',
    async (seed, { options, create, scopes, idOf, flags }) => {
      const { below, pick, chance, some } = randomFrom(seed);
      const sql = await session(await createDatabase({ migrated: false }));
      const table = `${identifier(options.schema)}.${identifier(options.table)}`;
      const [position, number, deleted] = [options.position, options.id.at(-1), options.deleted ?? ''].map(identifier);
      const scope = options.scope.map(identifier);
      const value = (given) => (given === null ? 'NULL' : `'${given}'`);
      await sql(typeof create === 'string' ? create : create(table));
      await sql(migration(options));
      const lists = scopes.map(() => []);
      const bin = new Map();
      const take = (rows) =>
        lists.splice(0, lists.length, ...lists.map((list) => list.filter((n) => !rows.includes(n))));
      const land = (nth, wanted) => {
        const size = lists[nth].length + wanted.length;
        const pins = new Map(wanted.filter(([, at]) => at).map(([n, at]) => [Math.min(at, size), n]));
        const rest = [...lists[nth], ...wanted.filter(([, at]) => !at).map(([n]) => n)];
        lists[nth] = Array.from({ length: size }, (_, index) => pins.get(index + 1) ?? rest.shift());
      };
      const positionsFor = (rows, size, nulls) => {
        const free = Array.from({ length: size + (rows.length === 1 ? 3 : 0) }, (_, index) => index + 1);
        return rows.map((n, index) => [n, index < nulls && chance(40) ? null : free.splice(below(free.length), 1)[0]]);
      };
      const read = async () =>
        new Map(
          (await sql(`SELECT ${number}::int AS n, ${position}::int AS at, xmin::text FROM ${table}`)).map((row) => [
            row.n,
            row,
          ]),
        );

      for (let step = 0, next = 1; step < 300; step++) {
        const nth = below(scopes.length);
        const kind =
          lists.flat().length < 6
            ? 'insert'
            : pick(['insert', 'move', 'move', 'move', 'delete', ...(flags ? ['hide', 'restore'] : [])]);
        const source = kind === 'restore' ? [...bin.keys()] : lists.flat();
        const rows = kind === 'insert' ? some([0, 1, 2], 3).map(() => next++) : some(source, 4);
        if (rows.length === 0) continue;
        const before = await read();
        const where = `WHERE ${number} IN (${rows})`;
        take(rows);
        const wanted = /delete|hide/.test(kind)
          ? []
          : positionsFor(rows, lists[nth].length + rows.length, kind === 'insert' ? 3 : 1);
        land(nth, wanted);
        for (const n of rows) kind === 'hide' ? bin.set(n) : bin.delete(n);
        const assignments = [
          `${position} = CASE ${number} ${wanted.map(([n, at]) => `WHEN ${n} THEN ${at}::int`).join(' ')} END`,
          ...scope.map((column, index) => `${column} = ${value(scopes[nth][index])}`),
          ...(kind === 'restore' ? [`${deleted} = ${value(flags[0])}`] : []),
        ];
        const statement =
          {
            insert: () =>
              `INSERT INTO ${table} (${[...options.id.map(identifier), ...scope, position]}) VALUES ${wanted.map(([n, at]) => `(${[...idOf(n), ...scopes[nth], at].map(value)})`)}`,
            delete: () => `DELETE FROM ${table} ${where}`,
            hide: () => `UPDATE ${table} SET ${deleted} = ${value(flags[1])} ${where}`,
          }[kind]?.() ?? `UPDATE ${table} SET ${assignments} ${where}`;

        const returned = await sql(`${statement} RETURNING ${position}::int AS at`);
        const after = await read();
        expect(
          lists.map((list) => list.map((n) => after.get(n).at)),
          statement,
        ).toEqual(lists.map((list) => list.map((_, index) => index + 1)));
        if (wanted.length === 1) expect(returned, statement).toEqual([{ at: after.get(rows[0]).at }]);
        for (const { n, at, xmin } of after.values())
          if (!rows.includes(n) && before.get(n).at === at) expect(xmin).toBe(before.get(n).xmin);
      }
    },
  );

  it('lands a row at the position that it holds, after an undelete or a change of scope', async () => {
    const { sql, order } = await songs();
    await sql(
      'UPDATE songs SET deleted = now() WHERE id = 2; INSERT INTO songs (id, list, position) VALUES (6, 1, 1), (7, 2, NULL), (8, 2, NULL)',
    );
    await sql('UPDATE songs SET deleted = NULL WHERE id = 2; UPDATE songs SET list = 2 WHERE id IN (6, 5)');
    expect([await order(1), await order(2)]).toEqual(['2134', '6785']);
    await sql('DELETE FROM lists WHERE id = 2');
    expect([await order(1), await order(2)]).toEqual(['2134', '']);
    await expect(sql('UPDATE songs SET position = 0 WHERE id = 1')).rejects.toThrow('must be 1 or more, not 0');
  });

  it('follows upserts, MERGE and changes of id', async () => {
    const { sql, order } = await songs();
    await sql(
      'INSERT INTO songs (id, list, position) VALUES (1, 1, 4), (6, 1, 2) ON CONFLICT (id) DO UPDATE SET position = excluded.position',
    );
    expect(await order()).toBe('263145');
    await sql(
      'INSERT INTO songs (id, list) VALUES (2, 1) ON CONFLICT DO NOTHING; UPDATE songs SET id = 9, position = 1 WHERE id = 5',
    );
    expect(await order()).toBe('926314');
    await sql(`MERGE INTO songs USING (VALUES (9), (7)) AS given(id) ON songs.id = given.id
      WHEN MATCHED THEN DELETE WHEN NOT MATCHED THEN INSERT (id, list, position) VALUES (given.id, 1, 3)`);
    expect(await order()).toBe('267314');
  });

  it('gives each row of an upsert the position that it asked for', async () => {
    const { sql, order } = await songs('INSERT INTO songs (id, list, position) VALUES (1, 1, 1), (2, 1, 2)');
    await sql(
      'INSERT INTO songs (id, list, position) VALUES (1, 1, 4), (3, 1, 1), (4, 1, 2), (2, 1, 3) ON CONFLICT (id) DO UPDATE SET position = excluded.position',
    );
    expect(await order()).toBe('3421');
  });

  it('repairs what is there, and has functions to repair and to reorder', async () => {
    const { sql, order } = await songs(
      'INSERT INTO songs (id, list, position, updated) VALUES (1, 1, NULL, 9), (2, 1, 7, 1), (3, 1, 7, 2), (4, 1, 7, 1), (5, 1, -1, 0), (6, NULL, 4, 0), (7, NULL, 4, 0)',
    );
    expect([await order(), await order(null)]).toEqual(['53241', '67']);
    await sql('SELECT songs_position_reorder(1, ARRAY[4, 3]), songs_position_reorder(NULL, ARRAY[7])');
    expect([await order(), await order(null)]).toEqual(['43521', '76']);
    await expect(sql('SELECT songs_position_reorder(1, ARRAY[4, 6])')).rejects.toThrow('(6) is not a live row');
    await expect(sql('SELECT songs_position_reorder(1, ARRAY[4, 4])')).rejects.toThrow('(4) is given twice');
    await sql(
      'ALTER TABLE songs DISABLE TRIGGER USER; UPDATE songs SET position = nullif(position, 1) * 10 WHERE list = 1',
    );
    await expect(sql('UPDATE songs SET position = 1 WHERE list IS NULL')).rejects.toThrow('songs_position_unique');
    await sql('ALTER TABLE songs ENABLE TRIGGER USER; SELECT songs_position_repair(1)');
    expect(await order()).toBe('35214');
  });

  it('gives eight writers no deadlock, hole or tie', async () => {
    const { url, order } = await songs(
      'INSERT INTO songs (id, list, position) SELECT n, 1, n FROM generate_series(1, 30) AS n',
    );
    await Promise.all(
      [1, 2, 3, 4, 5, 6, 7, 8].map(async (writer) => {
        const [sql, { below, pick }] = [await session(url), randomFrom(writer)];
        for (let step = 0; step < 50; step++) {
          const [id, at, list] = [1 + below(30), 1 + below(30), pick([1, 2])];
          await sql(
            pick([
              `UPDATE songs SET position = ${at}, list = ${list} WHERE id = ${id}`,
              `INSERT INTO songs (id, list) VALUES (${writer * 100 + step}, ${list})`,
              `DELETE FROM songs WHERE id = ${writer * 100 + below(50)}`,
              `UPDATE songs SET deleted = CASE WHEN deleted IS NULL THEN now() END WHERE id = ${id}`,
              `BEGIN; SELECT songs_position_lock(); UPDATE songs SET title = 't' WHERE id = ${at}; UPDATE songs SET position = 1 WHERE id = ${id}; COMMIT`,
            ]),
          );
        }
      }),
    );
    expect([await order(1), await order(2)]).not.toContain('');
  });

  it.each(['REPEATABLE READ', 'SERIALIZABLE'])(
    'gives a stale snapshot 40001 under %s, and lets other updates past the lock',
    async (level) => {
      const { url, sql, order } = await songs();
      const other = await session(url);
      await other(`BEGIN ISOLATION LEVEL ${level}; SELECT count(*) FROM songs`);
      await sql('INSERT INTO songs (id, list) VALUES (6, 1)');
      await expect(other('DELETE FROM songs WHERE id = 1')).rejects.toMatchObject({ code: '40001' });
      await other('ROLLBACK; BEGIN; SELECT songs_position_lock()');
      expect(await sql(`UPDATE songs SET title = 't' WHERE id = 1 RETURNING position`)).toEqual([{ position: 1 }]);
      expect(await order()).toBe('123456');
    },
  );

  it.each(['0', "'0'::bigint"])('appends a row that takes the default %s, and only then accepts 0', async (value) => {
    const { sql, order } = await songs(
      `ALTER TABLE songs ALTER position SET NOT NULL, ALTER position SET DEFAULT ${value}`,
    );
    await sql('INSERT INTO songs (id, list) VALUES (1, 1), (2, 1)');
    expect(await sql('INSERT INTO songs (id, list, position) VALUES (3, 1, 0) RETURNING position')).toEqual([
      { position: 3 },
    ]);
    expect(await order()).toBe('123');
    await expect(sql('UPDATE songs SET position = 0 WHERE id = 1')).rejects.toThrow('must be 1 or more, not 0');
    await sql('ALTER TABLE songs ALTER position DROP DEFAULT');
    await expect(sql('INSERT INTO songs (id, position) VALUES (4, 0)')).rejects.toThrow('must be 1 or more, not 0');
  });

  it("closes the hole of a soft delete by the user's own trigger, when the update names the column", async () => {
    const { sql, order } = await songs();
    await sql(`CREATE FUNCTION bin() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.deleted := now(); RETURN NEW; END';
      CREATE TRIGGER to_bin BEFORE UPDATE OF title ON songs FOR EACH ROW EXECUTE FUNCTION bin();
      UPDATE songs SET title = 'gone', deleted = deleted WHERE id = 2`);
    expect(await order()).toBe('1345');
  });

  it("works through Prisma's create, update and delete, as the command prints it and the docs show", async () => {
    const url = await createDatabase({ migrated: false });
    const args = ['sql', 'Song', '--scope', 'playlistId', '--position', 'position'];
    const printing = inorder(args);
    const { prisma, folder } = await generatePrisma('test/own-table/songs.prisma', url);
    expect(await printing.exited).toBe(0);
    const sql = await session(url);
    await sql(`CREATE TABLE "Song" (id text PRIMARY KEY, "playlistId" int NOT NULL, position int); ${printing.stdout}`);

    await prisma.song.createMany({ data: [...'ABC'].map((id) => ({ id, playlistId: 1 })) });
    expect(await prisma.song.create({ data: { id: 'D', playlistId: 1 } })).toMatchObject({ position: 4 });
    expect(await prisma.song.update({ where: { id: 'A' }, data: { position: 99 } })).toMatchObject({ position: 4 });
    await prisma.song.delete({ where: { id: 'C' } });
    const order = async () =>
      (await prisma.song.findMany({ orderBy: { position: 'asc' } })).map(({ id, position }) => id + position);
    expect(await order()).toEqual(['B1', 'D2', 'A3']);

    const addMissing = () =>
      prisma.song.createMany({ data: [...'BEAF'].map((id) => ({ id, playlistId: 1 })), skipDuplicates: true });
    await expect(addMissing()).rejects.toThrow('deferrable');
    const unconstrained = inorder([...args, '--no-constraint']);
    expect(await unconstrained.exited).toBe(0);
    await sql(unconstrained.stdout);
    await addMissing();
    expect(await order()).toEqual(['B1', 'D2', 'A3', 'E4', 'F5']);

    const [recipe] = blocksOf('js');
    writeFileSync(`${folder}/recipe.ts`, `export default async (prisma, playlistId, ids, id) => {${recipe}}`);
    await (await import(resolve(folder, 'recipe.ts'))).default(prisma, 1, [...'FEADB'], 'D');
    expect(await order()).toEqual(['D1', 'F2', 'E3', 'A4', 'B5']);
    await expect(prisma.$executeRaw`SELECT Song_position_lock()`).rejects.toThrow('does not exist');
    await expect(prisma.$queryRaw`SELECT "Song_position_reorder"(${1}, ${['B']})`).rejects.toThrow('void');
    expect(await order()).toEqual(['B1', 'D2', 'F3', 'E4', 'A5']);
  });
});
