import { expect, it } from 'vitest';
import { consumedEvents } from '../../src/consumers/consumed-events.js';

it('leaves an event that is newer than the lease to the next lease, since a failover could lose it alone', () => {
  const at = new Date(0).toISOString();
  const board = { version: 2, binding: null, key: null, createdAt: at, deletedAt: null };
  const claim = { tenant: 'acme', boardId: 'b', lease: 'l', version: 1, failures: 0, board, hasEvents: true };
  const logged = [2, 3].map((version) => ({ version, at, changes: [] }));
  expect(consumedEvents(claim, logged)).toMatchObject([{ kind: 'CHANGED', version: 2 }]);
});
