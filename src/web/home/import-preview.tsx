// biome-ignore-all lint/suspicious/noArrayIndexKey: a preview's rows have no ids, and never move
import type { ReactNode } from 'react';
import type { Preview } from '../network/documents.js';
import { namingControls } from './import-options.js';

const MOST_LISTS = 12;
const MOST_CARDS = 3;

/** What the file's columns were taken to be, what was changed, and the top of each list. */
export function ImportPreview({ document, summary }: Preview): ReactNode {
  const columns = Object.entries(summary.columns);
  const lists = document.lists.filter(({ deleted }) => !deleted);
  return (
    <>
      {columns.length > 0 && (
        <dl className="import-columns">
          {columns.map(([role, header]) => (
            <div key={role}>
              <dt>{role}</dt>
              <dd>{header}</dd>
            </div>
          ))}
        </dl>
      )}
      {summary.noteParts.length > 0 && (
        <ul className="import-notes" aria-label="Notes">
          {summary.noteParts.map((note, index) => (
            <li key={index}>{namingControls(note)}</li>
          ))}
        </ul>
      )}
      <ul className="import-lists" aria-label="The first cards of each list">
        {lists.slice(0, MOST_LISTS).map(({ name, items }, index) => {
          const cards = items.filter(({ deleted }) => !deleted);
          return (
            <li key={index}>
              <h3>
                <span>{name || 'Untitled'}</span> <small>{cards.length.toLocaleString()}</small>
              </h3>
              <ol>
                {cards.slice(0, MOST_CARDS).map(({ title }, row) => (
                  <li key={row}>{title || 'Untitled'}</li>
                ))}
              </ol>
            </li>
          );
        })}
      </ul>
      {lists.length > MOST_LISTS && <small>And {(lists.length - MOST_LISTS).toLocaleString()} more.</small>}
    </>
  );
}
