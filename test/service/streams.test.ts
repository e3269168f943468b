import { EventEmitter, on } from 'node:events';
import { expect, it } from 'vitest';
import { InorderError } from '../../src/changes/errors.js';
import { OPEN_CALLER } from '../../src/requests/caller.js';
import { Streams } from '../../src/service/streams.js';

it('ends a waiting stream with the given error, once, and lets go of its source', async () => {
  const [streams, source] = [new Streams(), new EventEmitter()];
  const stream = streams.open({ caller: OPEN_CALLER, boardId: 'board' }, () => on(source, 'event'));
  const waiting = stream.next();
  const reason = new InorderError('FORBIDDEN', 'Access has been withdrawn.');
  for (const open of streams) open.end(reason);

  await expect(waiting).rejects.toBe(reason);
  expect(await stream.next()).toEqual({ done: true, value: undefined });
  expect([...streams]).toEqual([]);
  expect(source.listenerCount('event')).toBe(0);
});
