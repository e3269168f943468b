import { once } from 'node:events';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import WebSocket from 'ws';
import { FairShare } from '../../src/sharing/fair-share.js';
import { WATCH } from '../support/api.js';
import { rawSocket } from '../support/raw-socket.js';
import { useWorld } from '../support/server.js';
import { SECRET, tokenFor } from '../support/tokens.js';

const GREEDY = { tenant: 'one', actor: 'writer' };
const world = useWorld({ jwtSecret: SECRET, rateLimit: 0 });
const bothTenants = async () => [world.as(await tokenFor()), world.as(await tokenFor({ tenant: 'other' }))];

/** Finds the server's share of `what` by watching `use` draw on it, and charges the greedy caller 85% of it. */
async function fillShare(what, use) {
  const charge = vi.spyOn(FairShare.prototype, 'charge');
  await use();
  const share = charge.mock.contexts.find((each) => each.refusalFor(GREEDY).message.includes(what));
  charge.mockRestore();
  const release = share.charge(GREEDY, Math.floor(share.capacity * 0.85));
  onTestFinished(release);
  return { share, release };
}

describe('a tenant that has its whole share', () => {
  it('of sockets is told to try again later, while another tenant connects', async () => {
    const [greedy, other] = await bothTenants();
    await fillShare('sockets', () => rawSocket(world.url, greedy.headers));
    expect(await (await rawSocket(world.url, greedy.headers)).closed).toBe(1013);
    expect((await rawSocket(world.url, other.headers)).socket.readyState).toBe(WebSocket.OPEN);
  });

  it('of subscriptions is refused another until one ends, while another tenant subscribes', async () => {
    const [greedy, other] = await bothTenants();
    const { board } = await greedy.seed({ P: '' });
    const { release } = await fillShare('subscriptions', () => greedy.watch(board));
    const { socket, subscribe, messagesFor } = await rawSocket(world.url, greedy.headers);
    subscribe('1', WATCH, { boardId: board });
    await once(socket, 'message');
    expect(JSON.stringify(messagesFor('1'))).toMatch(/whole share of subscriptions.*UNAVAILABLE/);
    await other.watch((await other.seed({ P: '' })).board);
    release();
    await greedy.watch(board);
  });

  it('of request bodies is refused a large one, while its small ones and those of others pass', async () => {
    const [greedy, other] = await bothTenants();
    const post = ({ headers }, length) =>
      fetch(`${world.url}/graphql`, {
        method: 'POST',
        headers: { ...headers, 'content-type': 'application/json' },
        body: JSON.stringify({ query: '{ __typename }' }).padEnd(length),
      });
    const { share } = await fillShare('request bodies', () => post(greedy, 200_000));
    const heldBefore = share.held;
    // The wait for a turn is shortened.
    share.take = (claimant, _waitMs, amount) => FairShare.prototype.take.call(share, claimant, 50, amount);
    const refused = await post(greedy, 200_000);
    expect(refused.status).toBe(503);
    expect(await refused.text()).toMatch(/whole share of memory for request bodies/);
    expect([(await post(greedy, 100)).status, (await post(other, 200_000)).status]).toEqual([200, 200]);
    await expect.poll(() => share.held).toBe(heldBefore);
  });
});
