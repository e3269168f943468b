import { z } from 'zod';
import { InorderError, notFound } from '../changes/errors.js';
import { NEW_ITEM } from '../changes/input-objects.js';
import { INPUTS, ITEM_CONTENT } from '../changes/inputs.js';
import { deleteItem } from '../commands/delete-items.js';
import { insertItem } from '../commands/insert-items.js';
import { noItemIn } from '../commands/item-rules.js';
import { moveItem } from '../commands/move-items.js';
import { putItem, updateItem } from '../commands/update-item.js';
import { tagOf } from '../database/placed-rows.js';
import { findItem } from '../reads/order.js';
import { checkOfField, checksOf } from '../requests/input-checks.js';
import { id, key, optional, position } from '../requests/inputs.js';
import { type Access, fromText, NO_QUERY, type Reply, type Route, route } from './route.js';
import { itemReply, linkedItemView, liveList, writtenReply } from './views.js';

const byId = { params: z.object({ id }), query: NO_QUERY, answer: linkedItemView };
const byRef = { ...byId, path: '/lists/{id}/refs/{ref}', params: z.object({ id, ref: key }) };
const content = z.strictObject(checksOf(ITEM_CONTENT));
const deleting = z.strictObject({ permanent: fromText(z.boolean()) });
export const placing = z.object({ position: optional(position), after: optional(id), before: optional(id) });

/** A body gives its placement beside its other fields; a command takes it as `to`. */
export function withPlacement({ position, after, before, ...rest }: z.output<typeof placing> = {}): object {
  return { ...rest, to: (position ?? after ?? before) === undefined ? undefined : { position, after, before } };
}

export async function foundReply(
  access: Access,
  listId: string,
  find: { position?: number; ref?: string },
): Promise<Reply<z.output<typeof linkedItemView>>> {
  const list = await liveList(access.read(), listId);
  const item = await findItem(access.read(), list, find);
  if (!item) throw noItemIn(listId, find);
  return itemReply(access, item, tagOf(list));
}

export const itemRoutes: Route[] = [
  route({
    ...byId,
    method: 'POST',
    path: '/lists/{id}/items',
    name: 'insertItem',
    summary: 'Creates an item, by default at the bottom.',
    statuses: [201],
    query: z.strictObject({ position: fromText(position) }),
    body: z.strictObject(checksOf(NEW_ITEM.fields)).extend(placing.shape).optional(),
    async run({ params, query, body }, access) {
      const given = { ...body, position: body?.position ?? query.position };
      if (query.position && query.position !== given.position) {
        throw new InorderError('BAD_USER_INPUT', 'position: the query and the body disagree.');
      }
      return writtenReply(access, await access.write(insertItem, { listId: params.id, ...withPlacement(given) }), true);
    },
  }),
  route({
    ...byId,
    method: 'DELETE',
    path: '/lists/{id}/items',
    name: 'deleteItemAt',
    summary: 'Deletes the item at a position.',
    query: deleting.extend({ position: fromText(position).unwrap() }),
    run: async ({ params, query: { position, permanent } }, access) =>
      writtenReply(access, await access.write(deleteItem, { find: { listId: params.id, position }, permanent })),
  }),
  route({
    ...byId,
    method: 'POST',
    path: '/lists/{id}/moves',
    name: 'moveItem',
    summary: 'Moves the item at one position to another.',
    body: z.strictObject({ from: position, to: position }),
    run: async ({ params, body }, access) =>
      writtenReply(
        access,
        await access.write(moveItem, { find: { listId: params.id, position: body?.from }, to: { position: body?.to } }),
      ),
  }),
  route({
    ...byId,
    method: 'GET',
    path: '/items/{id}',
    name: 'getItem',
    isRepeatable: true,
    summary: 'Reads an item, with links to its neighbours.',
    async run({ params }, access) {
      access.read().wantPlaces.push(params.id);
      const item = await access.read().item(params.id);
      if (!item || item.deletedAt) throw notFound('item', params.id);
      return itemReply(access, item, tagOf(await liveList(access.read(), item.listId)));
    },
  }),
  route({
    ...byId,
    method: 'PATCH',
    path: '/items/{id}',
    name: 'updateItem',
    summary:
      'Edits an item, moves it, or both. An omitted field stays as it is. As application/merge-patch+json, it merges `data`.',
    body: content.extend({
      listId: optional(id),
      expected: checkOfField(INPUTS.updateItem.expected),
      ...placing.shape,
    }),
    async run({ params, body }, access) {
      const merging = access.isMergePatch && body?.data !== null && { data: undefined, dataPatch: body?.data };
      return writtenReply(access, await access.write(updateItem, { ...params, ...withPlacement(body), ...merging }));
    },
  }),
  route({
    ...byId,
    method: 'DELETE',
    path: '/items/{id}',
    name: 'deleteItem',
    summary: 'Deletes an item.',
    query: deleting,
    run: async ({ params, query }, access) =>
      writtenReply(access, await access.write(deleteItem, { ...params, ...query })),
  }),
  route({
    ...byRef,
    method: 'GET',
    name: 'getItemByRef',
    isRepeatable: true,
    summary: 'Reads the item that holds a ref.',
    run: ({ params }, access) => foundReply(access, params.id, { ref: params.ref }),
  }),
  route({
    ...byRef,
    method: 'PUT',
    name: 'putItemByRef',
    summary: 'Creates the item that holds a ref, or updates it. An omitted field stays as it is.',
    statuses: [200, 201],
    body: content.omit({ ref: true }).extend(placing.shape).optional(),
    async run({ params, body }, access) {
      const outcome = await access.write(putItem, {
        listId: params.id,
        ref: params.ref,
        exists: access.exists,
        ...withPlacement(body),
      });
      return writtenReply(access, outcome, outcome.changes[0]?.__typename === 'ItemInserted');
    },
  }),
  route({
    ...byRef,
    method: 'DELETE',
    name: 'deleteItemByRef',
    summary: 'Deletes the item that holds a ref.',
    query: deleting,
    run: async ({ params, query }, access) =>
      writtenReply(access, await access.write(deleteItem, { find: { listId: params.id, ref: params.ref }, ...query })),
  }),
];
