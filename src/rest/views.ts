import { z } from 'zod';
import { notFound } from '../changes/errors.js';
import type { PlacedItem } from '../database/placed-rows.js';
import type { Item, List } from '../database/rows.js';
import { idOfNeighbour, positionOfItem } from '../reads/order.js';
import type { Snapshot } from '../reads/snapshot.js';
import type { Access, Reply } from './route.js';

const stored = { id: z.guid(), data: z.unknown(), createdAt: z.iso.datetime(), updatedAt: z.iso.datetime() };
export const neighbours = z.object({ previous: z.string().nullable(), next: z.string().nullable() });

export const itemView = z.object({
  ...stored,
  listId: z.guid(),
  ref: z.string().nullable(),
  title: z.string(),
  position: z.int().nullable(),
  deletedAt: z.iso.datetime().nullable(),
});
export const linkedItemView = itemView.extend({ links: neighbours.extend({ self: z.string() }) });

const named = z.object({ ...stored, name: z.string(), version: z.int() });
export const listView = named.extend({
  key: z.string().nullable().describe("The value of the table's list column. Null unless the board is bound."),
  /** Null when a retried copy has since been deleted. */
  position: z.int().nullable(),
  itemCount: z.int(),
  capacity: z.int().nullable(),
  links: z.object({ items: z.string() }),
});
export const boardView = named.extend({
  binding: z.string().nullable().describe("The binding's name. Null unless the board is bound."),
  key: z.string().nullable().describe("The value of the table's board column. Null unless the board is bound."),
  lists: z.array(listView),
});

type LinkedItem = z.output<typeof linkedItemView>;

export function viewNamed(
  row: Pick<List, 'id' | 'name' | 'data' | 'version' | 'createdAt' | 'updatedAt'>,
): z.output<typeof named> {
  const { id, name, data, version, createdAt, updatedAt } = row;
  return {
    id,
    name,
    data,
    version: Number(version),
    createdAt: createdAt.toISOString(),
    updatedAt: updatedAt.toISOString(),
  };
}

export function viewList(
  root: string,
  list: List & { position: number | null; itemCount: number },
  isBound = false,
): z.output<typeof listView> {
  const { id, position, capacity, itemCount } = list;
  const key = isBound ? list.key : null;
  return { ...viewNamed(list), key, position, capacity, itemCount, links: { items: `${root}/lists/${id}/items` } };
}

export async function viewItem({ read }: Access, item: Item): Promise<z.output<typeof itemView>> {
  const { id, listId, ref, title, data, createdAt, updatedAt, deletedAt } = item;
  const times = {
    createdAt: createdAt.toISOString(),
    updatedAt: updatedAt.toISOString(),
    deletedAt: deletedAt?.toISOString() ?? null,
  };
  return { id, listId, ref, title, data, position: await positionOfItem(read, item), ...times };
}

export function linkHeader({ previous, next }: z.output<typeof neighbours>): Record<string, string> {
  const link = [previous && `<${previous}>; rel="prev"`, next && `<${next}>; rel="next"`].filter(Boolean).join(', ');
  return link ? { link } : {};
}

export async function itemReply(access: Access, item: Item, version: bigint): Promise<Reply<LinkedItem>> {
  const pathOf = (id: string): string => `${access.root}/items/${id}`;
  const [view, previous, next] = await Promise.all([
    viewItem(access, item),
    idOfNeighbour(access.read(), item, -1),
    idOfNeighbour(access.read(), item, 1),
  ]);
  const links = { self: pathOf(item.id), previous: previous && pathOf(previous), next: next && pathOf(next) };
  return { body: { ...view, links }, version, headers: linkHeader(links) };
}

export async function writtenReply(
  access: Access,
  { item }: { item: PlacedItem },
  isCreated = false,
): Promise<Reply<LinkedItem>> {
  const reply = await itemReply(access, item, item.listTag);
  return isCreated ? { ...reply, status: 201, headers: { ...reply.headers, location: reply.body.links.self } } : reply;
}

/** Here, unlike in GraphQL, what is deleted is absent. */
export async function liveList(snapshot: Snapshot, id: string): Promise<List> {
  const list = await snapshot.list(id);
  if (!list || list.deletedAt) throw notFound('list', id);
  return list;
}
