import { type BoardState, itemFrom } from '../../changes/apply.js';
import { notFound } from '../../changes/errors.js';
import { DEFAULT_TIMING } from '../backoff.js';
import { type BoardData, boardQuery } from './operations.js';
import { DEFAULT_PAGE_SIZE, type LiveBoardOptions } from './options.js';
import type { FieldsById } from './select/field-store.js';
import { type Fragment, fragmentFrom } from './select/fragment.js';
import { request, type Transport, toInorderError } from './transport.js';

/** A board at one version, as plain JSON. */
export interface BoardSnapshot {
  board: BoardState;
  /** What `select` gave, and that fragment's source. */
  selected?: { source: string; fields: FieldsById };
}

export interface LoadOptions {
  pageSize: number;
  timeoutMs: number;
  fragment: Fragment | undefined;
}

/** Reads a board once, for the `initial` option of a live board. It rejects with an InorderError, and does not retry. */
export async function loadBoard(
  transport: Transport,
  boardId: string,
  options: Pick<LiveBoardOptions, 'pageSize' | 'select' | 'timeoutMs'> = {},
): Promise<BoardSnapshot> {
  const { pageSize = DEFAULT_PAGE_SIZE, timeoutMs = DEFAULT_TIMING.timeoutMs, select } = options;
  const fragment = select === undefined ? undefined : fragmentFrom(select);
  const snapshot = await readSnapshot(transport, boardId, { pageSize, timeoutMs, fragment });
  // A transport may give objects without a prototype, which React will not pass from a server component.
  return JSON.parse(JSON.stringify(snapshot));
}

export async function readSnapshot(
  transport: Transport,
  boardId: string,
  { pageSize, timeoutMs, fragment }: LoadOptions,
): Promise<BoardSnapshot> {
  const read = (first: number): Promise<BoardData> =>
    request(transport, boardQuery(transport, boardId, first, fragment), timeoutMs);
  // A board too large for one answer comes without items, which are then loaded in pages.
  const answer = await read(pageSize).catch((error: unknown) =>
    toInorderError(error).code === 'LIMIT_EXCEEDED' ? read(0) : Promise.reject(error),
  );
  if (!answer.board) throw notFound('board', boardId);
  const { id, name, data, version } = answer.board;
  const lists = answer.board.lists.map(({ id, name, data, capacity, items: { nodes, totalCount } }) => {
    const items = nodes.map((node) => itemFrom(node.id, node));
    return { id, name, data, capacity, items, itemCount: totalCount, isLoaded: true };
  });
  const board = { id, name, data, version, lists };
  if (!fragment) return { board };
  const fields = fieldsById(answer.board.lists.flatMap(({ items }) => items.nodes));
  return { board, selected: { source: fragment.source, fields } };
}

/** Leaves out what the board itself holds, so that a snapshot does not carry it twice. */
export function fieldsById(
  nodes: readonly { id: string; ref?: unknown; title?: unknown; data?: unknown }[],
): FieldsById {
  return Object.fromEntries(nodes.map(({ id, ref: _ref, title: _title, data: _data, ...fields }) => [id, fields]));
}
