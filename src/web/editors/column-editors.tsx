import type { ReactNode } from 'react';
import type { LiveBoard } from '../../client/index.js';
import { useBinding } from '../board/binding.js';
import { Choice, Dialog, type FieldReader, isEdited, Menu, PositionField, TextField } from '../controls/forms.js';
import { SORT_LABEL } from '../history/activity.js';
import { type EditorProps, nameOfCopy } from './editing.js';

/** The most that `reorderList` and `moveAllItems` take. */
const MOST_CARDS = 10_000;

export function ColumnEditor({ editing, board, live, onEdit, onMessage, onReveal }: EditorProps): ReactNode {
  const isBound = useBinding() !== null;
  const position = board.lists.findIndex(({ id }) => id === editing.id) + 1;
  const list = board.lists[position - 1];
  if (!list) return null;
  const { id, name, capacity, itemCount } = list;
  const canMoveCards = itemCount > 0 && itemCount <= MOST_CARDS;
  const sort = (): void => {
    sortByTitle(live, id).catch((error: Error) => onMessage({ text: error.message, isError: true }));
    onEdit(null);
  };
  const copy = (field: FieldReader): void => {
    live.copyList({ id, name: nameOfCopy(field('text')) });
    onEdit(null);
  };
  const remove = (field: FieldReader): void => {
    live.deleteList({ id });
    onMessage({ text: `Deleted the column “${field('text')}”`, undo: () => onReveal(live.restoreList({ id })) });
    onEdit(null);
  };
  return (
    <Dialog
      title="Column"
      onClose={() => onEdit(null)}
      onSubmit={(field) => {
        const limit = field('capacity') ? Number(field('capacity')) : null;
        const edits = {
          ...(isEdited(field('text'), name) && { name: field('text') }),
          ...(limit !== (capacity ?? null) && { capacity: limit }),
        };
        if (Object.keys(edits).length > 0) live.updateList({ id, ...edits });
        if (Number(field('position')) !== position) live.moveList({ id, to: { position: Number(field('position')) } });
      }}
      onDelete={isBound && itemCount > 0 ? undefined : remove}
    >
      <TextField label="Name" value={name} />
      <div className="pair">
        <PositionField value={position} />
        <label>
          Limit of cards
          <input
            name="capacity"
            type="number"
            min={0}
            max={1_000_000}
            defaultValue={capacity ?? ''}
            placeholder="None"
          />
        </label>
      </div>
      <Menu
        actions={{
          'Sort by title': canMoveCards && sort,
          'Move all cards…': canMoveCards && board.lists.length > 1 && (() => onEdit({ kind: 'moveAll', id })),
          ...(!isBound && {
            'Copy column': copy,
            'Move to another board…': () => onEdit({ kind: 'transferColumn', id }),
          }),
        }}
      />
    </Dialog>
  );
}

async function sortByTitle(live: LiveBoard, listId: string): Promise<void> {
  await live.loadUpTo(listId, MOST_CARDS);
  const items = live.getState().board?.lists.find(({ id }) => id === listId)?.items ?? [];
  const { compare } = new Intl.Collator(undefined, { numeric: true });
  const ids = items.toSorted((a, b) => compare(a.title, b.title)).map(({ id }) => id);
  live.reorderList({ listId, ids }, { label: SORT_LABEL });
}

export function AllCardsMover({ editing: { id }, board, live, onEdit }: EditorProps): ReactNode {
  return (
    <Dialog
      title="Move all cards"
      submitLabel="Move"
      onClose={() => onEdit(null)}
      onSubmit={(field) => id && live.moveAllItems({ fromListId: id, listId: field('listId') })}
    >
      <Choice label="To the bottom of" name="listId" options={board.lists.filter((list) => list.id !== id)} />
    </Dialog>
  );
}
