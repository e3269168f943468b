import { describe, expect, it } from 'vitest';
import { FairShare, THE_PROCESS } from '../../src/sharing/fair-share.js';

const who = ([tenant, actor]) => ({ tenant, actor });
const LONG = 60_000;

function takeAll(share, claimant, amount = 1) {
  const releases = [];
  const next = () => share.tryTake(claimant, amount);
  for (let release = next(); release; release = next()) releases.push(release);
  return releases;
}

describe('a fair share', () => {
  it('keeps a reserve for another caller, and one for another tenant', () => {
    const share = new FairShare({ what: 'things', capacity: 100, reserve: 20 });
    expect(['a1', 'a2', 'b1', 'c1'].map((name) => takeAll(share, who(name), 10).length)).toEqual([6, 1, 1, 1]);
    expect(takeAll(share, THE_PROCESS, 5)).toHaveLength(2);
  });

  it('lets a claim of any size run alone', () => {
    const share = new FairShare({ what: 'things', capacity: 1 });
    expect(takeAll(share, who('a1'), 5)).toHaveLength(1);
  });

  it('serves tenants in turn, and within a tenant its callers', async () => {
    const share = new FairShare({ what: 'things', capacity: 1 });
    const served = [];
    const release = share.tryTake(THE_PROCESS);
    const all = ['a1', 'a1', 'a1', 'a2', 'b1', 'b1'].map((name) =>
      share.during(who(name), LONG, async () => served.push(name)),
    );
    release();
    await Promise.all(all);
    expect(served).toEqual(['a1', 'b1', 'a2', 'b1', 'a1', 'a1']);
    expect([share.held, share.waiting]).toEqual([0, 0]);
  });

  it('refuses after the wait, and says whose share is used up', async () => {
    const share = new FairShare({ what: 'exports', capacity: 1 });
    const release = share.tryTake(who('a1'));
    await expect(share.take(who('a2'), 1)).rejects.toThrow('Your tenant is using its whole share of exports');
    await expect(share.take(who('b1'), 1)).rejects.toThrow('The server has no room for more exports');
    release();
    release();
    expect([share.held, share.waiting]).toEqual([0, 0]);
  });

  it('makes claims wait for what was charged beyond its capacity', async () => {
    const share = new FairShare({ what: 'bytes', capacity: 10 });
    const release = share.charge(who('a1'), 30);
    const waiting = share.take(who('b1'), LONG);
    expect(share.waiting).toBe(1);
    release();
    await waiting;
    expect(share.held).toBe(1);
  });
});
