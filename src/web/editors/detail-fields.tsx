import type { ReactNode } from 'react';
import { useBinding } from '../board/binding.js';
import { type FieldReader, isEdited, TextField } from '../controls/forms.js';
import { type Data, type Detail, valueFor } from './details.js';

export function DetailField({ detail }: { detail: Detail }): ReactNode {
  const { kind, key, label, text, isList, isText } = detail;
  const binding = useBinding();
  // Until the server has named the copied fields, any of them may be one.
  const isCopied = binding !== null && (binding.copiedFields?.includes(key) ?? true);
  return (
    <TextField
      name={kind}
      label={isCopied ? `${label}, from the table` : isList ? `${label}, one on each line` : label}
      value={text}
      isReadOnly={isCopied || !isText}
      isLong={kind === 'description' || isList}
    />
  );
}

/** The patch for the details that were edited, and what each of them was before. Nothing if none was. */
export function editsOfDetails(
  details: readonly Detail[],
  field: FieldReader,
): { dataPatch: Data; seen: Data } | undefined {
  const edited = details.filter(({ kind, text }) => isEdited(field(kind), text));
  if (edited.length === 0) return undefined;
  return {
    dataPatch: Object.fromEntries(edited.map((detail) => [detail.key, valueFor(detail, field(detail.kind))])),
    seen: Object.fromEntries(edited.map(({ key, value }) => [key, value])),
  };
}
