import { gql, type TypedDocumentNode } from '@apollo/client';
import { skipToken, useQuery } from '@apollo/client/react';
import { type ReactNode, useState } from 'react';
import { useBinding } from '../board/binding.js';
import { Choice, Dialog, type Named } from '../controls/forms.js';
import type { EditorProps } from './editing.js';

const BOARDS: TypedDocumentNode<{ boards: { nodes: (Named & { binding: string | null })[] } }> = gql`
  query Destinations { boards(last: 1000) { nodes { id name binding } } }
`;
const COLUMNS: TypedDocumentNode<{ board: { lists: Named[] } | null }, { id: string }> = gql`
  query Columns($id: ID!) { board(id: $id) { lists { id name } } }
`;

/** Moves a card or a column to another board. */
export function Transfer({ editing: { kind, id }, board, live, onEdit, onMessage, onUndo }: EditorProps): ReactNode {
  const isCard = kind === 'transferCard';
  const [chosenId, setChosenId] = useState('');
  const all = useQuery(BOARDS, { fetchPolicy: 'no-cache' });
  const binding = useBinding();
  // An ordinary board trades only with ordinary boards, and a bound one only with those of its binding.
  const ownKind = binding ? binding.name : null;
  const boards =
    all.data?.boards.nodes.filter((each) => each.id !== board.id && each.binding === ownKind).reverse() ?? [];
  const target = boards.find((each) => each.id === chosenId) ?? boards[0];
  const columns = useQuery(
    COLUMNS,
    isCard && target ? { variables: { id: target.id }, fetchPolicy: 'no-cache' } : skipToken,
  );
  const error = all.error ?? columns.error;

  const transfer = (field: (name: string) => string): void => {
    if (!id || !target) return;
    const sent = isCard
      ? live.transferItems({ ids: [id], listId: field('listId') })
      : live.transferList({ id, boardId: target.id });
    sent.then(
      (version) =>
        onMessage({
          text: `Moved to “${target.name}”`,
          undo: () => onUndo(live.undoEvent(version)),
        }),
      () => {},
    );
  };
  return (
    <Dialog title="Move to another board" submitLabel="Move" onClose={() => onEdit(null)} onSubmit={transfer}>
      <Choice label="Board" name="boardId" options={boards} onChange={setChosenId} />
      {isCard && <Choice label="Column" name="listId" options={columns.data?.board?.lists ?? []} />}
      {all.data && !target && <p>There is no other board {binding && 'of this table '}yet.</p>}
      {columns.data?.board?.lists.length === 0 && <p>That board has no columns yet.</p>}
      {error && <p role="alert">{error.message}</p>}
    </Dialog>
  );
}
