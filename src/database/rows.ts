import { Prisma } from './generated/prisma/client.js';

export type { Board, Item, List } from './generated/prisma/client.js';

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
