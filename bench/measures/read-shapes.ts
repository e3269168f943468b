// The reads that are compared. A new one is one more entry in SHAPES.
import { elementAt } from '../../src/collections/element-at.js';
import type { ReadBoard } from '../read-board.js';
import type { Target } from '../target.js';

interface Shape {
  what: string;
  /** The least rate, against the baseline's and against another checkout's. */
  goals: { baseline?: number; other?: number };
  /** `nth` is different for each request to a server. */
  read(target: Target, board: ReadBoard, nth: number): Promise<unknown>;
}

const boardQuery = (alias = ''): string => `query ($id: ID!) { board(id: $id) { ${alias}id name version
  lists { id name position items(first: 100) { totalCount nodes { id title position } } } } }`;
const itemQuery = (alias = ''): string => `query ($id: ID!) { item(id: $id) { ${alias}id title position } }`;
const APOLLO_BOARD = `
  query Board($id: ID!, $first: Int!) { board(id: $id) { id name version columns: lists { ...Column __typename } __typename } }
  fragment Column on List {
    id name position
    cards: items(first: $first) {
      totalCount edges { cursor node { ...Card __typename } __typename } pageInfo { hasNextPage endCursor __typename } __typename
    }
    __typename
  }
  fragment Card on Item { id title position __typename }`;

/** The stride is a large prime, so that requests are spread over the list and few find an answer remembered. */
const itemOf = ({ long: { itemIds } }: ReadBoard, nth: number): string =>
  elementAt(itemIds, (nth * 7_919) % itemIds.length);

export const BOARD: Shape = {
  what: 'an unchanged board of 5 lists of 100, with positions',
  goals: { baseline: 3 },
  read: (target, { id }) => target.send(boardQuery(), { id }),
};

export const ITEM: Shape = {
  what: 'one item among 20,000, with its position',
  goals: { baseline: 0.8 },
  read: (target, board, nth) => target.send(itemQuery(), { id: itemOf(board, nth) }),
};

export const SHAPES: Shape[] = [
  BOARD,
  {
    what: 'that board as Apollo asks for it',
    goals: BOARD.goals,
    read: (target, { id }) => target.send(APOLLO_BOARD, { id, first: 100 }),
  },
  {
    what: 'that board, each request a new text',
    goals: { other: 1 },
    read: (target, { id }, nth) => target.send(boardQuery(`id${nth}: `), { id }),
  },
  ITEM,
  {
    what: 'that item, each request a new text',
    goals: { other: 1 },
    read: (target, board, nth) => target.send(itemQuery(`id${nth}: `), { id: itemOf(board, nth) }),
  },
  {
    what: 'REST: one item among 20,000, with its position and neighbours',
    goals: { baseline: 0.6 },
    read: (target, board, nth) => target.get(`/api/items/${itemOf(board, nth)}`),
  },
  {
    what: 'REST: an unchanged list of 100, with positions',
    goals: { baseline: 2 },
    read: (target, { lists }, nth) => target.get(`/api/lists/${elementAt(lists, nth % lists.length).id}/items`),
  },
];
