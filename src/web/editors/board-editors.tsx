import { gql, type TypedDocumentNode } from '@apollo/client';
import { useMutation } from '@apollo/client/react';
import { type ReactNode, useState } from 'react';
import { randomId } from '../../client/random-id.js';
import { useBinding } from '../board/binding.js';
import { Choice, Dialog, isEdited, Menu, TextField } from '../controls/forms.js';
import { boardAddress, HOME } from '../network/addresses.js';
import { client } from '../network/connection.js';
import { downloadBoard } from '../network/documents.js';
import { type EditorProps, nameOfCopy } from './editing.js';

const DELETE_BOARD = gql`mutation DeleteBoard($id: ID!) { deleteBoard(input: { id: $id }) { deletedBoardId } }`;

const COPY_BOARD: TypedDocumentNode<
  { copyBoard: { board: { id: string } } },
  { input: { id: string; name: string; withItems: boolean; mutationId: string } }
> = gql`mutation CopyBoard($input: CopyBoardInput!) { copyBoard(input: $input) { board { id } } }`;

const CONTENTS = [
  { id: 'cards', name: 'Columns and cards' },
  { id: 'columns', name: 'Columns only' },
];

export function BoardEditor({ board, live, onEdit, onMessage }: EditorProps): ReactNode {
  const isBound = useBinding() !== null;
  const download = (format: 'json' | 'csv', name: string, renamed: unknown): void => {
    onEdit(null);
    onMessage({ text: 'Exporting…' });
    Promise.allSettled([renamed])
      .then(() => downloadBoard({ ...board, name }, format))
      .then(
        () => onMessage(null),
        (error: Error) => onMessage({ text: `Not exported. ${error.message}`, isError: true }),
      );
  };
  return (
    <Dialog
      title="Board"
      onClose={() => onEdit(null)}
      onSubmit={(field) => isEdited(field('text'), board.name) && live.updateBoard({ name: field('text') })}
      onDelete={isBound ? undefined : () => onEdit({ kind: 'deleteBoard' })}
    >
      <TextField label="Name" value={board.name} />
      <Menu
        actions={{
          'Copy board…': () => onEdit({ kind: 'copyBoard' }),
          'Export as JSON': (field, saved) => download('json', field('text'), saved),
          'Export as CSV': (field, saved) => download('csv', field('text'), saved),
        }}
      />
    </Dialog>
  );
}

export function BoardCopier({ board, onEdit }: EditorProps): ReactNode {
  // The same for each try, so that a lost answer does not lead to two copies.
  const [mutationId] = useState(randomId);
  const [copyBoard, { loading, error }] = useMutation(COPY_BOARD, {
    onCompleted: ({ copyBoard: copied }) => {
      onEdit(null);
      location.assign(boardAddress(copied.board.id));
    },
  });
  const copy = (field: (name: string) => string): void => {
    const input = { id: board.id, name: field('text'), withItems: field('contents') === 'cards', mutationId };
    copyBoard({ variables: { input } }).catch(() => {});
  };
  return (
    <Dialog
      title="Copy this board"
      submitLabel={loading ? 'Copying…' : 'Copy'}
      staysOpen
      isBusy={loading}
      isUnderWay={loading}
      onClose={() => onEdit(null)}
      onSubmit={copy}
    >
      <TextField label="Name of the copy" value={nameOfCopy(board.name)} />
      <Choice label="What to copy" name="contents" options={CONTENTS} />
      {error && <p role="alert">{error.message}</p>}
    </Dialog>
  );
}

export function BoardDeleter({ board, onEdit, onMessage }: EditorProps): ReactNode {
  const deleteBoard = (): Promise<void> =>
    client.mutate({ mutation: DELETE_BOARD, variables: { id: board.id } }).then(
      () => location.assign(HOME),
      (error: Error) => onMessage({ text: error.message, isError: true }),
    );
  return (
    <Dialog
      title="Delete this board?"
      submitLabel="Delete for good"
      isDangerous
      onClose={() => onEdit(null)}
      onSubmit={deleteBoard}
    >
      <p>“{board.name}” and all its cards will be gone for everybody. This cannot be undone.</p>
    </Dialog>
  );
}
