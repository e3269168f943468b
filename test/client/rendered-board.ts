import { createElement } from 'react';
import { httpTransport } from '../../src/client/index.js';
import { useLiveBoard } from '../../src/client/react.js';

export const select = 'fragment Card on Item { deletedAt }';

export function RenderedBoard({ boardId, initial }) {
  const { board, status } = useLiveBoard(httpTransport('/graphql'), boardId, { initial, select });
  const cards = board?.lists[0].items.map(({ title, deletedAt }) => `${title}:${deletedAt !== null}`) ?? [];
  return createElement('p', null, `${status} ${cards.join(' ')}`);
}
