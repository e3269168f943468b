/** Both Inorder and Yoga send a comment every 12 s, so a stream that is silent for this long is dead. */
const MAX_SILENCE_MS = 40_000;

/** A carriage return at the very end may be half of a line break, so it waits for the next chunk. */
const LINE_BREAK = /\r\n|\n|\r(?!$)/;

/**
 * Reads GraphQL results from server-sent events, until the `complete` event. It rejects if the stream ends without
 * one, since the connection was then lost.
 */
export async function readEventStream(
  body: ReadableStream<Uint8Array>,
  onResult: (result: unknown) => void,
): Promise<void> {
  let name = '';
  let data: string[] = [];
  for await (const line of linesOf(body)) {
    if (line.startsWith('event:')) name = line.slice('event:'.length).trim();
    if (line.startsWith('data:')) data.push(line.slice('data:'.length));
    if (line !== '') continue;
    if (name === 'complete') return;
    const isResult = name === 'next' || name === '';
    if (isResult && data.length > 0) onResult(JSON.parse(data.join('\n')));
    name = '';
    data = [];
  }
  throw new Error('The event stream was cut off.');
}

async function* linesOf(body: ReadableStream<Uint8Array>): AsyncGenerator<string> {
  const reader = body.getReader();
  const decoder = new TextDecoder();
  // Cancelling a stream that has failed rejects with that failure, which `read` has reported already.
  const cancel = (): void => void reader.cancel().catch(() => {});
  let unfinished = '';
  try {
    for (;;) {
      const watchdog = setTimeout(cancel, MAX_SILENCE_MS);
      const chunk = await reader.read().finally(() => clearTimeout(watchdog));
      if (chunk.done) return;
      const lines = (unfinished + decoder.decode(chunk.value, { stream: true })).split(LINE_BREAK);
      unfinished = lines.pop() ?? '';
      yield* lines;
    }
  } finally {
    cancel();
  }
}
