import type { ArgBuilder, InputFieldMap, ObjectRef } from '@pothos/core';
import type { Page } from '../../reads/paging.js';
import { LIMITS } from '../../requests/limits.js';
import { builder, type SchemaTypes } from './builder.js';

type Arguments = ArgBuilder<SchemaTypes>;

interface Edge {
  cursor: string;
  node: object;
}

const PageInfo = builder.objectRef<Page<unknown>>('PageInfo').implement({
  description: 'Where a page lies, and the cursors to go on from.',
  fields: (t) => ({
    hasNextPage: t.exposeBoolean('hasNextPage', { description: 'Whether anything comes after this page.' }),
    hasPreviousPage: t.exposeBoolean('hasPreviousPage', { description: 'Whether anything comes before this page.' }),
    startCursor: t.string({
      description: 'Give this as `before` for the page before. Null on an empty page.',
      nullable: true,
      resolve: ({ nodes, cursorAt }) => (nodes.length > 0 ? cursorAt(0) : null),
    }),
    endCursor: t.string({
      description: 'Give this as `after` for the next page. Null on an empty page.',
      nullable: true,
      resolve: ({ nodes, cursorAt }) => (nodes.length > 0 ? cursorAt(nodes.length - 1) : null),
    }),
  }),
});

export function connectionOf<Node extends object, Shape extends Page<Node> = Page<Node>>(
  node: ObjectRef<SchemaTypes, Node>,
): ObjectRef<SchemaTypes, Shape> {
  const noun = node.name.toLowerCase();
  const type: ObjectRef<SchemaTypes, object> = node;
  const edge = builder.objectRef<Edge>(`${node.name}Edge`).implement({
    description: `One ${noun} on a page, with its cursor.`,
    fields: (t) => ({
      cursor: t.string({
        description: 'Give this as `after` or `before` to page from here.',
        resolve: (at) => at.cursor,
      }),
      node: t.field({ description: `The ${noun}.`, type, resolve: (at) => at.node }),
    }),
  });
  return builder.objectRef<Shape>(`${node.name}Connection`).implement({
    description: `A page of ${noun}s.`,
    fields: (t) => ({
      nodes: t.field({
        description: `The ${noun}s, in order.`,
        type: [type],
        extensions: { cost: { kind: 'sized', atMost: LIMITS.page } },
        resolve: (page): object[] => page.nodes,
      }),
      edges: t.field({
        description: `The ${noun}s, each with its cursor.`,
        type: [edge],
        extensions: { cost: { kind: 'sized', atMost: LIMITS.page } },
        resolve: (page): Edge[] => page.nodes.map((node, index) => ({ node, cursor: page.cursorAt(index) })),
      }),
      pageInfo: t.field({ description: 'How to go on from this page.', type: PageInfo, resolve: (page) => page }),
      totalCount: t.int({
        description: `How many ${noun}s there are on all pages.`,
        resolve: (page) => page.totalCount(),
      }),
    }),
  });
}

export function forwardArguments(arg: Arguments): InputFieldMap {
  return {
    first: arg.int({ description: 'How many to take from the start: 100 by default, 1,000 at most.' }),
    after: arg.string({ description: 'Only what comes after this cursor.' }),
  };
}

export function pageArguments(arg: Arguments): InputFieldMap {
  return {
    ...forwardArguments(arg),
    last: arg.int({ description: 'How many to take from the end, instead of `first`: 1,000 at most.' }),
    before: arg.string({ description: 'Only what comes before this cursor.' }),
  };
}
