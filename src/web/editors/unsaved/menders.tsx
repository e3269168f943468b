// The dialogs in which refused text is mended, copied or discarded. What they send may be refused in turn, and is then
// kept again.
import { Fragment, type ReactNode } from 'react';
import type { LiveBoard } from '../../../client/index.js';
import { Choice, Dialog, type FieldReader, isEdited, type Named, TextField } from '../../controls/forms.js';
import { DetailField } from '../detail-fields.js';
import { detailsOf, valueFor } from '../details.js';
import { useStoredCard } from '../stored-card.js';
import type { CardCommand, NameCommand } from './unsaved.js';

interface Props<Command> {
  command: Command;
  cause: string;
  lists: readonly Named[];
  live: LiveBoard;
  /** The text has been sent again or discarded. */
  onDone(): void;
  onClose(): void;
}

export function CardMender({ command, cause, lists, live, onDone, onClose }: Props<CardCommand>): ReactNode {
  const { id, title, data, dataPatch = data ?? {}, listId, to } = command.input;
  const isEdit = command.name === 'updateItem';
  const { stored, error } = useStoredCard(isEdit ? id : undefined);
  const isReading = isEdit && stored === undefined;
  const isDeleted = Boolean(stored?.deletedAt);
  const mine = detailsOf(dataPatch).filter(({ key }) => Object.hasOwn(dataPatch, key));
  const theirs = detailsOf(stored?.data);
  const theirsUnder = (key: string): (typeof theirs)[number] | undefined => theirs.find((each) => each.key === key);
  const hasTitle = title !== undefined || stored === null;
  const homeId = listId ?? stored?.listId;

  const save = (field: FieldReader): void => {
    const content = hasTitle ? { title: field('text') } : {};
    const values = mine.map((detail) => {
      const text = field(detail.kind);
      return [detail.key, isEdited(text, detail.text) ? valueFor(detail, text) : detail.value] as const;
    });
    const chosenId = field('listId');
    onDone();
    if (!stored) {
      const details = values.length > 0 && { data: Object.fromEntries(values) };
      live.insertItem({ listId: chosenId, title: field('text'), ...details });
      return;
    }
    if (isDeleted) live.restoreItem({ id, ...(chosenId !== stored.listId && { listId: chosenId }) });
    live.updateItem({
      id,
      ...content,
      ...(values.length > 0 && { dataPatch: Object.fromEntries(values) }),
      ...(chosenId !== stored.listId && { listId: chosenId }),
      ...(to && chosenId === homeId && { to }),
      expected: {
        ...(hasTitle && { title: stored.title }),
        data: Object.fromEntries(mine.map(({ key }) => [key, theirsUnder(key)?.value ?? null])),
      },
    });
  };
  const saveLabel = isDeleted ? 'Restore and save' : 'Save mine';
  return (
    <Dialog
      title="Not saved"
      submitLabel={stored || isReading ? saveLabel : 'Add the card'}
      staysOpen
      isBusy={isReading}
      discard={{ label: stored && !isDeleted ? 'Keep what is there' : 'Discard', act: onDone }}
      onClose={onClose}
      onSubmit={save}
    >
      <p>{cause}</p>
      {hasTitle && <TextField label="Your title" value={title ?? ''} />}
      {hasTitle && stored && <TextField name="stored" label="Title on the board" value={stored.title} isReadOnly />}
      {mine.map((detail) => (
        <Fragment key={detail.key}>
          <DetailField detail={{ ...detail, label: `Your ${detail.label.toLowerCase()}` }} />
          {stored && (
            <TextField
              name="stored"
              label={`${detail.label} on the board`}
              value={theirsUnder(detail.key)?.text ?? ''}
              isReadOnly
              isLong
            />
          )}
        </Fragment>
      ))}
      {!isReading && <Choice label="Column" name="listId" options={lists} value={homeId} />}
      {error && <p role="alert">The card could not be read, so this cannot be saved now. {error.message}</p>}
    </Dialog>
  );
}

export function NameMender({ command, cause, live, onDone, onClose }: Props<NameCommand>): ReactNode {
  const save = (field: FieldReader): void => {
    onDone();
    live[command.name]({ ...command.input, name: field('text') });
  };
  return (
    <Dialog title="Not saved" discard={{ label: 'Discard', act: onDone }} onClose={onClose} onSubmit={save}>
      <p>{cause}</p>
      <TextField label="Your name for it" value={command.input.name} />
    </Dialog>
  );
}
