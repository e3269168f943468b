import { type ReactNode, useEffect } from 'react';
import { useBinding } from '../board/binding.js';
import { Choice, Dialog, type FieldReader, isEdited, Menu, PositionField, TextField } from '../controls/forms.js';
import { sharePresence } from '../presence/people.js';
import { DetailField, editsOfDetails } from './detail-fields.js';
import { detailsOf } from './details.js';
import type { EditorProps } from './editing.js';
import { useStoredCard } from './stored-card.js';

export function CardEditor({ editing, board, live, onEdit, onMessage, onReveal }: EditorProps): ReactNode {
  useEffect(() => {
    sharePresence(live, { editing: editing.id });
    return () => sharePresence(live, { editing: undefined });
  }, [live, editing.id]);
  const binding = useBinding();
  const { id, card } = editing;
  const loaded = board.lists.flatMap(({ items }) => items).find((item) => item.id === id && item.isLoaded);
  const { stored, error } = useStoredCard(loaded ? undefined : id);
  if (!id || !card) return null;
  const { title, listId, position } = card;
  const content = loaded ?? stored;
  const details = content ? detailsOf(content.data) : [];

  /** Sends only what was edited, along with what the editor saw of it, so that nobody's change is overwritten. */
  const save = (field: FieldReader): void => {
    const isRetitled = isEdited(field('text'), title);
    const detailEdits = editsOfDetails(details, field);
    const isInOtherColumn = field('listId') !== listId;
    const isMoved = isInOtherColumn || Number(field('position')) !== position;
    if (!isRetitled && !detailEdits && !isMoved) return;
    const sent = live.updateItem({
      id,
      ...(isRetitled && { title: field('text') }),
      ...(detailEdits && { dataPatch: detailEdits.dataPatch }),
      ...(isInOtherColumn && { listId: field('listId') }),
      ...(isMoved && { to: { position: Number(field('position')) } }),
      expected: { ...(isRetitled && { title }), ...(detailEdits && { data: detailEdits.seen }) },
    });
    onReveal(sent);
  };
  const remove = (field: FieldReader): void => {
    live.deleteItem({ id });
    onMessage({ text: `Deleted “${field('text')}”`, undo: () => onReveal(live.restoreItem({ id })) });
    onEdit(null);
  };
  return (
    <Dialog title="Card" onClose={() => onEdit(null)} onSubmit={save} onDelete={binding ? undefined : remove}>
      <TextField
        label={binding?.hasCopiedTitles ? 'Title, from the table' : 'Title'}
        value={title}
        isReadOnly={binding?.hasCopiedTitles}
      />
      {details.map((detail) => (
        <DetailField key={detail.kind} detail={detail} />
      ))}
      {error && <p role="alert">The card’s details could not be read. {error.message}</p>}
      <div className="pair">
        <Choice label="Column" name="listId" options={board.lists} value={listId} />
        <PositionField value={position} />
      </div>
      <Menu actions={{ 'Move to another board…': () => onEdit({ kind: 'transferCard', id }) }} />
    </Dialog>
  );
}
