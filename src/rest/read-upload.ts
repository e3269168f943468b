// Reads an uploaded file, and answers in the terms of REST: messages name query parameters. Each message is also given
// in parts, beside the names of the file's columns, so that a form can offer the columns and name its own controls.
import { z } from 'zod';
import type { BoardDocument } from '../changes/document.js';
import { InorderError } from '../changes/errors.js';
import { type MessagePart, partsOfMessage } from '../formats/message-parts.js';
import { type ImportSummary, type ReadOptions, readBoardFile } from '../formats/read.js';

export const headerView = z.array(z.string());
export const messagePartsView = z.array(
  z.union([z.string(), z.object({ option: z.string(), value: z.string().optional() })]),
);

interface Upload {
  document: BoardDocument;
  summary: ImportSummary & { header: string[]; noteParts: MessagePart[][] };
}

export class FileRefusal extends InorderError {
  /** What the problem has beyond its usual members. */
  readonly members: { header: string[]; detailParts: MessagePart[] };

  constructor({ code, message }: InorderError, header: string[]) {
    const detailParts = partsOfMessage(message);
    super(code, namingParameters(detailParts));
    this.members = { header, detailParts };
  }
}

function namingParameters(parts: MessagePart[]): string {
  return parts.map((part) => (typeof part === 'string' ? part : `\`${part.option}=${part.value ?? '…'}\``)).join('');
}

export async function readUpload(bytes: Uint8Array, options: ReadOptions): Promise<Upload> {
  let header: string[] = [];
  const onHeader = (names: string[]): void => {
    header = names;
  };
  try {
    const { document, summary } = await readBoardFile(bytes, { ...options, onHeader });
    const noteParts = summary.notes.map(partsOfMessage);
    return { document, summary: { ...summary, notes: noteParts.map(namingParameters), header, noteParts } };
  } catch (error) {
    throw error instanceof InorderError ? new FileRefusal(error, header) : error;
  }
}
