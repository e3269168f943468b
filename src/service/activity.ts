import { EventEmitter } from 'node:events';
import { type ErrorCode, HTTP_STATUS } from '../changes/errors.js';

interface WithErrors {
  errors?: readonly { extensions?: Record<string, unknown> }[] | undefined;
}

/** What callers have been given, on every way in. The metrics listen to it. */
export class Activity extends EventEmitter<{
  read: [seconds: number];
  write: [seconds: number];
  delivery: [seconds: number];
  refusal: [code: ErrorCode];
}> {
  /** `startedAt` is by `performance.now()`. */
  finished(kind: 'read' | 'write', startedAt: number): void {
    this.emit(kind, (performance.now() - startedAt) / 1000);
  }

  /** An event's time is by the database's clock, which may be ahead of this one. */
  delivered(at: string): void {
    this.emit('delivery', Math.max(0, Date.now() - Date.parse(at)) / 1000);
  }

  /** Counts a GraphQL answer once for each code among its errors, and returns it. */
  readonly answered = <Answer extends object>(answer: Answer): Answer => {
    for (const code of codesIn(answer)) this.emit('refusal', code);
    return answer;
  };
}

const NO_CODES: readonly ErrorCode[] = [];

/** An error without one of Inorder's codes is a complaint about the request, from GraphQL or Yoga. */
export function codesIn({ errors }: WithErrors): readonly ErrorCode[] {
  if (!errors) return NO_CODES;
  return [...new Set(errors.map(({ extensions }) => (isCode(extensions?.code) ? extensions.code : 'BAD_USER_INPUT')))];
}

function isCode(code: unknown): code is ErrorCode {
  return typeof code === 'string' && Object.hasOwn(HTTP_STATUS, code);
}
