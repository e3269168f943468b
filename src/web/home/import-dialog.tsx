import { type ReactNode, useEffect, useState } from 'react';
import { randomId } from '../../client/random-id.js';
import { Dialog, LONGEST_TEXT } from '../controls/forms.js';
import { boardAddress } from '../network/addresses.js';
import { type ImportOptions, importBoard, type Preview, previewImport } from '../network/documents.js';
import { ImportPreview } from './import-preview.js';

const OPTIONS = {
  title: 'Title column',
  list: 'List column',
  order: 'Order column',
  ref: 'Ref column',
  encoding: 'Encoding',
  delimiter: 'Delimiter',
  decimal: 'Decimal mark',
};

interface Reading {
  options: ImportOptions;
  /** One for each preview, so that an import whose answer was lost can be sent again. */
  key: string;
  preview?: Preview;
}

/** Imports only what it has shown: after an option is edited, the button reads the file again. */
export function ImportDialog({ file, onClose }: { file: File; onClose(): void }): ReactNode {
  const [typed, setTyped] = useState<ImportOptions>({});
  const [asked, setAsked] = useState(typed);
  const [reading, setReading] = useState<Reading>();
  const [error, setError] = useState<Error>();
  const [isImporting, setImporting] = useState(false);
  const [hasBeenRefused, setRefused] = useState(false);

  useEffect(() => {
    const read = { options: asked, key: randomId() };
    previewImport(file, asked).then(
      (preview) => setReading({ ...read, preview }),
      (refusal: Error) => {
        setReading(read);
        setError(refusal);
        setRefused(true);
      },
    );
  }, [file, asked]);

  const preview = reading?.preview;
  const isReading = reading?.options !== asked;
  const canImport = preview !== undefined && reading?.options === typed;
  const submit = (field: (name: string) => string): void => {
    setError(undefined);
    if (!canImport) {
      const options = { ...typed };
      setTyped(options);
      setAsked(options);
      return;
    }
    setImporting(true);
    importBoard(file, { ...asked, name: field('name') }, reading.key).then(
      ({ id }) => {
        onClose();
        location.assign(boardAddress(id));
      },
      (refusal: Error) => {
        setError(refusal);
        setImporting(false);
      },
    );
  };
  const nextStep = canImport ? 'Import' : preview ? 'Preview again' : 'Try again';

  return (
    <Dialog
      title={`Import ${file.name}`}
      submitLabel={isReading ? 'Reading…' : isImporting ? 'Importing…' : nextStep}
      staysOpen
      isBusy={isReading || isImporting}
      isUnderWay={isImporting}
      onSubmit={submit}
      onClose={onClose}
    >
      <div className="import">
        <label>
          Name of the board
          <input name="name" placeholder={preview?.document.name} maxLength={LONGEST_TEXT} autoComplete="off" />
        </label>
        {error && <p role="alert">{error.message}</p>}
        <details open={hasBeenRefused}>
          <summary>Choose how a table is read</summary>
          <div className="import-options">
            {Object.entries(OPTIONS).map(([name, label]) => (
              <label key={name}>
                {label}
                <input
                  value={typed[name] ?? ''}
                  placeholder={preview?.summary.columns[name] ?? 'Automatic'}
                  autoCapitalize="off"
                  onChange={({ target }) => setTyped({ ...typed, [name]: target.value })}
                />
              </label>
            ))}
          </div>
        </details>
        <p role="status">{isReading ? 'Reading the file…' : preview && <strong>{countsOf(preview)}</strong>}</p>
        {preview && <ImportPreview {...preview} />}
      </div>
    </Dialog>
  );
}

function countsOf({ summary: { lists, items, deleted } }: Preview): string {
  const counted = (count: number, noun: string): string => `${count.toLocaleString()} ${noun}${count === 1 ? '' : 's'}`;
  const all = `${counted(items, 'card')} in ${counted(lists, 'list')}`;
  return deleted > 0 ? `${all}, of which ${deleted.toLocaleString()} will go to the bin` : all;
}
