import type { Writable } from 'node:stream';

/** Holds back what is written to a socket until the work in hand is done, so that it costs one system call. */
export function writeTogether(stream: Writable): void {
  if (stream.writableCorked > 0) return;
  stream.cork();
  process.nextTick(() => stream.uncork());
}
