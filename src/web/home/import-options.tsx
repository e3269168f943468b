// The controls that say how a file is read, and the server's messages worded to name them.
import type { ReactNode } from 'react';
import type { ImportOptions, MessagePart } from '../network/documents.js';

interface Control {
  label: string;
  /** Whether its menu offers the file's columns. */
  namesColumn?: boolean;
  /** What else its menu offers, by value. A control that offers nothing is typed into. */
  choices?: Record<string, string>;
  /** What its menu calls the option when it is not given. */
  unset?: string;
}

const NO_COLUMN = { none: 'None' };

/** By the name of the query parameter. */
const CONTROLS: Record<string, Control> = {
  title: { label: 'Title column', namesColumn: true },
  list: { label: 'List column', namesColumn: true, choices: NO_COLUMN },
  order: { label: 'Order column', namesColumn: true, choices: NO_COLUMN },
  ref: { label: 'Ref column', namesColumn: true, choices: NO_COLUMN },
  encoding: { label: 'Encoding' },
  delimiter: { label: 'Delimiter' },
  decimal: { label: 'Decimal mark', choices: { '.': 'Point', ',': 'Comma' } },
  shorten: { label: 'Shorten long texts', unset: 'No', choices: { true: 'Yes' } },
};

export function namingControls(parts: readonly MessagePart[]): string {
  const worded = parts.map((part) => {
    if (typeof part === 'string') return part;
    const { label = part.option, choices = {} } = CONTROLS[part.option] ?? {};
    return part.value === undefined ? `“${label}”` : `“${label}: ${choices[part.value] ?? part.value}”`;
  });
  return worded.join('');
}

interface Props {
  options: ImportOptions;
  /** The names of the file's columns. There are none unless it is a table. */
  header: readonly string[];
  /** The columns that the preview was made from, by option. */
  usedColumns: Record<string, string>;
  onChange(options: ImportOptions): void;
}

export function ImportControls({ options, header, usedColumns, onChange }: Props): ReactNode {
  return (
    <div className="import-options">
      {Object.entries(CONTROLS).map(([name, { label, namesColumn, choices, unset = 'Automatic' }]) => {
        const value = options[name] ?? '';
        if (namesColumn && header.length === 0 && !value) return null;
        const change = ({ target }: { target: { value: string } }): void =>
          onChange({ ...options, [name]: target.value });
        // A chosen column stays in the menu even if another delimiter has split the header differently.
        const columns = namesColumn ? [...header, value].filter((column) => column !== '') : [];
        const offered = new Map([
          ...columns.map((column) => [column, column] as const),
          ...Object.entries(choices ?? {}),
        ]);
        const automaticColumn = value ? undefined : usedColumns[name];
        return namesColumn || choices ? (
          <label key={name}>
            {label}
            <select aria-label={label} value={value} onChange={change}>
              <option value="">{automaticColumn ? `Automatic (${automaticColumn})` : unset}</option>
              {[...offered].map(([choice, text]) => (
                <option key={choice} value={choice}>
                  {text}
                </option>
              ))}
            </select>
          </label>
        ) : (
          <label key={name}>
            {label}
            <input value={value} placeholder="Automatic" autoCapitalize="off" onChange={change} />
          </label>
        );
      })}
    </div>
  );
}
