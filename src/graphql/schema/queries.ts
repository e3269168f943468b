import { z } from 'zod';
import { boardsPage } from '../../reads/boards-page.js';
import type { Snapshot } from '../../reads/snapshot.js';
import { idOfCaller } from '../../requests/caller.js';
import { id, parseInput } from '../../requests/inputs.js';
import { builder } from './builder.js';
import { connectionOf, pageArguments } from './connections.js';
import { Board, Item, List, Node } from './stored.js';

const BoardConnection = connectionOf(Board);
const lookUp = z.object({ id }).transform((args) => args.id);

/** The three look-ups share one statement. Callers may choose ids, so two kinds can have the same: the first wins. */
async function findNode(snapshot: Snapshot, id: string): Promise<{ __typename: string; id: string } | null> {
  const [board, list, item] = await Promise.all([snapshot.board(id), snapshot.list(id), snapshot.item(id)]);
  if (board) return { ...board, __typename: 'Board' };
  if (list) return { ...list, __typename: 'List' };
  return item && { ...item, __typename: 'Item' };
}

builder.queryType({
  description: 'A query reads one snapshot: `Board.version` is exactly the state that the rest of the answer shows.',
  fields: (t) => ({
    board: t.field({
      description: 'A board, or null for an unknown id.',
      type: Board,
      nullable: true,
      args: { id: t.arg.id({ description: "The board's id.", required: true }) },
      resolve: (_, args, { read }) => read().board(parseInput(lookUp, args)),
    }),
    boundBoard: t.field({
      description:
        "A binding's board in your tenant, which is empty if no row is on it yet. Null if you may not see it.",
      type: Board,
      nullable: true,
      args: {
        binding: t.arg.string({ description: "The binding's name.", required: true }),
        key: t.arg.string({
          description: "The value of the binding's board column; empty if it has none.",
          required: true,
        }),
      },
      resolve: (_, { binding, key }, { service, read }) => service.boundBoard(read(), binding, key),
    }),
    list: t.field({
      description: 'A list, live or deleted, or null for an unknown id.',
      type: List,
      nullable: true,
      args: { id: t.arg.id({ description: "The list's id.", required: true }) },
      resolve: (_, args, { read }) => read().list(parseInput(lookUp, args)),
    }),
    item: t.field({
      description: 'An item, live or deleted, or null for an unknown id.',
      type: Item,
      nullable: true,
      args: { id: t.arg.id({ description: "The item's id.", required: true }) },
      resolve: (_, args, { read }) => read().item(parseInput(lookUp, args)),
    }),
    node: t.field({
      description:
        'A board, list or item, as the look-up of that name gives it. If they share an id, the first of those.',
      type: Node,
      nullable: true,
      args: { id: t.arg.id({ description: 'Its id.', required: true }) },
      resolve: (_, args, { read }) => findNode(read(), parseInput(lookUp, args)),
    }),
    caller: t.id({
      description:
        'Stands for your tenant and subject. Keep it with a write that is to be sent later, as its `expectedCaller`.',
      resolve: (_, __, { caller }) => idOfCaller(caller),
    }),
    boards: t.field({
      description: 'The boards that you may see, oldest first.',
      type: BoardConnection,
      extensions: { cost: { kind: 'connection' } },
      args: pageArguments(t.arg),
      resolve: (_, args, { read }) => boardsPage(read(), args),
    }),
  }),
});
