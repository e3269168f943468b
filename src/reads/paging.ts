import { z } from 'zod';
import { InorderError } from '../changes/errors.js';
import { key, optional, pageSize } from '../requests/inputs.js';

export interface Page<Node> {
  nodes: Node[];
  cursorAt(index: number): string;
  hasNextPage: boolean;
  hasPreviousPage: boolean;
  totalCount(): Promise<number> | number;
}

export interface VersionedPage<Node> extends Page<Node> {
  /** The board version that the page shows. */
  version: number;
}

export const forwards = z.object({ first: optional(pageSize), after: optional(key) });

export const bothWays = forwards
  .extend({ last: optional(pageSize), before: optional(key) })
  .refine(({ first, last }) => first === undefined || last === undefined, 'give only one of first and last');

export function encodeCursor(...parts: (string | number)[]): string {
  return Buffer.from(JSON.stringify(parts)).toString('base64url');
}

export function decodeCursor<Parts>(schema: z.ZodType<Parts>, cursor: string): Parts {
  try {
    return schema.parse(JSON.parse(Buffer.from(cursor, 'base64url').toString()));
  } catch {
    throw malformedCursor();
  }
}

/** The end of a list's cursors. It changes with the list's board, whose versions they would no longer mean. */
export function shiftPart({ shift }: { shift: bigint }): number[] {
  return shift > 0n ? [Number(shift)] : [];
}

export function expired(what = 'The list'): InorderError {
  return new InorderError(
    'CURSOR_EXPIRED',
    `${what} has changed too much since the cursor was made; page from the start, or in a list use startAt.`,
  );
}

export function malformedCursor(): InorderError {
  return new InorderError('BAD_USER_INPUT', 'The cursor is malformed, or comes from another list or field.');
}

/** Whether the page is the end, not the start, of what lies between the cursors. */
export function isBackwards({ first, last, after, before }: z.output<typeof bothWays>): boolean {
  return last !== undefined || (first === undefined && after === undefined && before !== undefined);
}
