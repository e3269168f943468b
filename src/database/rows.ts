import { type Board, type Item, type List, Prisma } from './generated/prisma/client.js';

export type { Board, Item, List };

/** Each table's columns, quoted. Prepared statements name them, since `*` would break when a migration adds one. */
export const COLUMNS = {
  board: quoted(Prisma.BoardScalarFieldEnum),
  list: quoted(Prisma.ListScalarFieldEnum),
  item: quoted(Prisma.ItemScalarFieldEnum),
  receipt: quoted(Prisma.ReceiptScalarFieldEnum),
};

function quoted(fields: object): string[] {
  return Object.keys(fields).map((name) => `"${name}"`);
}

type JsonValueOf<Value> = Value extends bigint ? number : Value extends Date ? string : Value;

/** A row as json_agg gives it, which is how one statement can return rows of several tables. */
export type AsJson<Row> = { [Column in keyof Row]: JsonValueOf<Row[Column]> };

const bigintOf = (value: number | null): bigint | null => (value === null ? null : BigInt(value));
const dateOf = (value: string | null): Date | null => (value === null ? null : new Date(value));

export function boardFromJson(row: AsJson<Board>): Board {
  return {
    ...row,
    version: BigInt(row.version),
    boundVersion: bigintOf(row.boundVersion),
    createdAt: new Date(row.createdAt),
    updatedAt: new Date(row.updatedAt),
    deletedAt: dateOf(row.deletedAt),
  };
}

export function listFromJson(row: AsJson<List>): List {
  return {
    ...row,
    rank: bigintOf(row.rank),
    version: BigInt(row.version),
    shift: BigInt(row.shift),
    createdAt: new Date(row.createdAt),
    updatedAt: new Date(row.updatedAt),
    deletedAt: dateOf(row.deletedAt),
    deletedVersion: bigintOf(row.deletedVersion),
    formerRank: bigintOf(row.formerRank),
  };
}

export function itemFromJson(row: AsJson<Item>): Item {
  return {
    ...row,
    rank: bigintOf(row.rank),
    createdAt: new Date(row.createdAt),
    updatedAt: new Date(row.updatedAt),
    deletedAt: dateOf(row.deletedAt),
    deletedVersion: bigintOf(row.deletedVersion),
    formerRank: bigintOf(row.formerRank),
  };
}
