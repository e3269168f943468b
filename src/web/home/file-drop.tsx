import { type ReactNode, useEffect, useRef, useState } from 'react';
import { randomId } from '../../client/random-id.js';
import { ImportDialog } from './import-dialog.js';

/** Takes a file that is chosen, or dropped anywhere on the page, and offers to import it. */
export function FileDrop(): ReactNode {
  const chooser = useRef<HTMLInputElement>(null);
  const [chosen, setChosen] = useState<{ file: File; key: string } | null>(null);
  const [isOver, setOver] = useState(false);

  useEffect(() => {
    const onDrag = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      setOver(event.type === 'dragover');
      const file = event.dataTransfer.files[0];
      if (event.type === 'drop' && file) setChosen({ file, key: randomId() });
    };
    const listening = new AbortController();
    for (const type of ['dragover', 'dragleave', 'drop'] as const) {
      addEventListener(type, onDrag, { signal: listening.signal });
    }
    return () => listening.abort();
  }, []);

  return (
    <>
      <button type="button" onClick={() => chooser.current?.click()}>
        Import a file…
      </button>
      <small>Or drop one here: CSV, M3U, Trello’s JSON, or an export.</small>
      <input
        ref={chooser}
        type="file"
        hidden
        onChange={({ target }) => {
          const file = target.files?.[0];
          if (file) setChosen({ file, key: randomId() });
          // Or else choosing the same file again would be no change.
          target.value = '';
        }}
      />
      {isOver && <div className="drop-target">Drop the file to see a preview</div>}
      {chosen && <ImportDialog key={chosen.key} file={chosen.file} onClose={() => setChosen(null)} />}
    </>
  );
}
