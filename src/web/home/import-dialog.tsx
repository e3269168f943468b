import { type ReactNode, useEffect, useState } from 'react';
import { randomId } from '../../client/random-id.js';
import { Dialog, LONGEST_TEXT } from '../controls/forms.js';
import { boardAddress } from '../network/addresses.js';
import { type ImportOptions, importBoard, type Preview, previewImport, Refusal } from '../network/documents.js';
import { ImportControls, namingControls } from './import-options.js';
import { ImportPreview } from './import-preview.js';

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
  const [header, setHeader] = useState<readonly string[]>([]);
  const [needsControls, setNeedsControls] = useState(false);

  useEffect(() => {
    const read = { options: asked, key: randomId() };
    previewImport(file, asked).then(
      (preview) => {
        setReading({ ...read, preview });
        setHeader(preview.summary.header);
        const namesAnOption = preview.summary.noteParts.flat().some((part) => typeof part !== 'string');
        if (namesAnOption) setNeedsControls(true);
      },
      (refusal: Error) => {
        setReading(read);
        setError(refusal);
        setNeedsControls(true);
        if (refusal instanceof Refusal && refusal.problem.header) setHeader(refusal.problem.header);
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
        {error && <p role="alert">{messageOf(error)}</p>}
        <details open={needsControls}>
          <summary>Choose how the file is read</summary>
          <ImportControls
            options={typed}
            header={header}
            usedColumns={preview?.summary.columns ?? {}}
            onChange={setTyped}
          />
        </details>
        <p role="status">{isReading ? 'Reading the file…' : preview && <strong>{countsOf(preview)}</strong>}</p>
        {preview && <ImportPreview {...preview} />}
      </div>
    </Dialog>
  );
}

function messageOf(error: Error): string {
  const parts = error instanceof Refusal ? error.problem.detailParts : undefined;
  return parts ? namingControls(parts) : error.message;
}

function countsOf({ summary: { lists, items, deleted } }: Preview): string {
  const counted = (count: number, noun: string): string => `${count.toLocaleString()} ${noun}${count === 1 ? '' : 's'}`;
  const all = `${counted(items, 'card')} in ${counted(lists, 'list')}`;
  return deleted > 0 ? `${all}, of which ${deleted.toLocaleString()} will go to the bin` : all;
}
