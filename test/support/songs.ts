import pg from 'pg';
import { expect, onTestFinished } from 'vitest';
import { migration } from '../../src/own-table/migration.js';
import { createDatabase } from './database.js';

export const SONGS = {
  schema: 'public',
  table: 'songs',
  position: 'position',
  scope: ['list'],
  id: ['id'],
  deleted: 'deleted',
  updated: 'updated',
};
export const CREATE_SONGS = `CREATE TABLE lists (id int PRIMARY KEY); INSERT INTO lists VALUES (1), (2);
  CREATE TABLE songs (id int PRIMARY KEY, list int REFERENCES lists ON DELETE CASCADE, position int, title text, deleted timestamptz, updated int)`;

export async function session(url) {
  const client = new pg.Client(url);
  await client.connect();
  onTestFinished(() => client.end());
  return async (text, values) => [await client.query(text, values)].flat().at(-1).rows;
}

export async function songs(
  before = 'INSERT INTO songs (id, list, position) SELECT n, 1, n FROM generate_series(1, 5) AS n',
  options = {},
) {
  const url = await createDatabase({ migrated: false });
  const sql = await session(url);
  await sql(`${CREATE_SONGS}; ${before}`);
  await sql(migration({ ...SONGS, ...options }));
  const order = async (list = 1) => {
    const rows = await sql(
      'SELECT id, position FROM songs WHERE list IS NOT DISTINCT FROM $1 AND deleted IS NULL ORDER BY position',
      [list],
    );
    expect(rows.map(({ position }) => position)).toEqual(rows.map((_, index) => index + 1));
    return rows.map(({ id }) => id).join('');
  };
  return { url, sql, order };
}
