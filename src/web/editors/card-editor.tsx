import { type ReactNode, useEffect } from 'react';
import { useBinding } from '../board/binding.js';
import { Choice, Dialog, isEdited, Menu, PositionField, TextField } from '../controls/forms.js';
import { sharePresence } from '../presence/people.js';
import type { EditorProps } from './editing.js';

export function CardEditor({ editing, board, live, onEdit, onMessage }: EditorProps): ReactNode {
  useEffect(() => {
    sharePresence(live, { editing: editing.id });
    return () => sharePresence(live, { editing: undefined });
  }, [live, editing.id]);
  const binding = useBinding();
  const { id, card } = editing;
  if (!id || !card) return null;
  const { title, listId, position } = card;
  const remove = (): void => {
    live.deleteItem({ id });
    onMessage({ text: `Deleted “${title}”`, undo: () => live.restoreItem({ id }) });
    onEdit(null);
  };
  return (
    <Dialog
      title="Card"
      onClose={() => onEdit(null)}
      onSubmit={(field) => {
        const place = { listId: field('listId'), to: { position: Number(field('position')) } };
        const isMoved = place.listId !== listId || place.to.position !== position;
        const edits = { ...(isEdited(field('text'), title) && { title: field('text') }), ...(isMoved && place) };
        if (Object.keys(edits).length > 0) live.updateItem({ id, ...edits });
      }}
      onDelete={binding ? undefined : remove}
    >
      <TextField
        label={binding?.hasCopiedTitles ? 'Title, from the table' : 'Title'}
        value={title}
        isReadOnly={binding?.hasCopiedTitles}
      />
      <div className="pair">
        <Choice label="Column" name="listId" options={board.lists} value={listId} />
        <PositionField value={position} />
      </div>
      <Menu actions={{ 'Move to another board…': () => onEdit({ kind: 'transferCard', id }) }} />
    </Dialog>
  );
}
