import { describe, expect, it } from 'vitest';
import { InorderError } from '../../src/changes/errors.js';
import { boardShares } from '../../src/writes/schedule/board-queues.js';
import { Scheduler } from '../../src/writes/schedule/scheduler.js';

/**
 * A scheduler over a pretend database. A job is named, and says which boards it needs and what it creates; `log`
 * has each transaction's place and the jobs that it finished.
 */
function setUp({ briefTries = 2 } = {}) {
  const world = { held: new Set(), existing: new Set(), log: [], answers: {}, pause: undefined, fault: undefined };
  const run = async (place, jobs, locked, isHeavy) => {
    await world.pause?.(place, jobs);
    if (world.fault) return jobs.map(() => world.fault);
    const closed = new Set();
    const outcomes = jobs.map((job) => {
      if (job.needs && !world.existing.has(job.needs)) {
        return { kind: 'refused', error: new InorderError('NOT_FOUND', 'No such thing.') };
      }
      if (job.isBusy?.()) return { kind: 'busy', error: new InorderError('UNAVAILABLE', 'A row is held.') };
      const isLocked = job.boards.every((id) => locked(id, job) && !world.held.has(id) && !closed.has(id));
      if (!isLocked || (job.isLarge && !isHeavy)) {
        for (const id of job.boards) closed.add(id);
        return { kind: isLocked ? 'tooHeavy' : 'needsBoards', boardIds: job.boards };
      }
      world.existing.add(job.creates);
      return { kind: 'done', answer: () => Object.assign(world.answers, { [job.name]: 'done' }) };
    });
    const done = jobs.filter((_, nth) => outcomes[nth].kind === 'done').map(({ name }) => name);
    if (done.length > 0) world.log.push(`${place}: ${done.join(' ')}`);
    return outcomes;
  };
  const scheduler = new Scheduler(
    {
      runShared: (jobs, busyBoards) => run('shared', jobs, (id, { tenant }) => !busyBoards(tenant).includes(id), false),
      runForBoards: (jobs, { boardIds, isHeavy }) =>
        run(`${boardIds.join('+')}${isHeavy ? ' heavy' : ''}`, jobs, (id) => boardIds.includes(id), isHeavy),
      findBoard: async ({ boards }) => boards[0],
    },
    { shares: boardShares(5), briefTries },
  );
  const submit = (name, boards, { tenant = 't', actor = 'a', weight = 4, waitMs = 60_000, ...more } = {}) =>
    scheduler.submit({
      ...more,
      name,
      boards: [...boards],
      caller: { tenant, actor },
      tenant,
      target: { kind: 'item', id: more.needs ?? name },
      weight,
      isHeavy: false,
      deadline: performance.now() + waitMs,
      reads: { created: [more.creates] },
      reject: (error) => Object.assign(world.answers, { [name]: error.message }),
    });
  return Object.assign(world, { scheduler, submit });
}

/** Holds up the transactions that match, until `open` is called. */
function pauseWhen(world, matches) {
  const gate = { reached: 0 };
  const opened = new Promise((resolve) => Object.assign(gate, { open: resolve }));
  world.pause = (place, jobs) => (matches(place, jobs) && ++gate.reached ? opened : undefined);
  return gate;
}

describe('the scheduler', () => {
  it('commits whatever is queued in one shared batch', async () => {
    const world = setUp();
    for (const name of 'abc') world.submit(name, name === 'b' ? 'X' : 'Y', { tenant: name });
    await world.scheduler.idle();
    expect([world.log, world.answers]).toEqual([['shared: a b c'], { a: 'done', b: 'done', c: 'done' }]);
  });

  it('tries a board that is held for a moment again in the shared batch', async () => {
    const world = setUp();
    let batches = 0;
    world.pause = () => void (batches++ === 0 ? world.held.add('X') : world.held.clear());
    world.submit('a', 'X');
    world.submit('b', 'Y');
    await world.scheduler.idle();
    expect(world.log).toEqual(['shared: b', 'shared: a']);
  });

  it.each([
    [2, 'shared: c'],
    [0, 'X: c'],
  ])('with %i brief tries, waits for a board that stays held, and then goes on as "%s"', async (briefTries, last) => {
    const world = setUp({ briefTries });
    world.held.add('X');
    const gate = pauseWhen(world, (place) => place === 'X');
    world.submit('a', 'X');
    await expect.poll(() => gate.reached).toBe(1);
    world.submit('b', 'Y');
    world.submit('c', 'X');
    await expect.poll(() => [world.answers, world.scheduler.depth]).toEqual([{ b: 'done' }, 2]);
    world.held.clear();
    gate.open();
    await world.scheduler.idle();
    expect(world.log).toEqual(['shared: b', 'X: a', last]);
  });

  it("runs a heavy job by itself, and keeps its board's jobs in order", async () => {
    const world = setUp();
    world.submit('a', 'X');
    world.submit('b', 'X', { isLarge: true });
    world.submit('c', 'X');
    world.submit('d', 'Y');
    await world.scheduler.idle();
    expect(world.log).toEqual(['shared: a d', 'X heavy: b', 'shared: c']);
  });

  it("leaves room for another tenant's heavy job", async () => {
    const world = setUp();
    const gate = pauseWhen(world, (place, [job]) => place.endsWith('heavy') && job.tenant === 't');
    for (const board of 'XYZ') world.submit(board, board, { isLarge: true });
    await expect.poll(() => gate.reached).toBe(1);
    world.submit('other', 'W', { isLarge: true, tenant: 'u' });
    await expect.poll(() => world.answers).toEqual({ other: 'done' });
    gate.open();
    await world.scheduler.idle();
    expect(Object.keys(world.answers)).toHaveLength(4);
  });

  it('queues a job behind the one that will create its target, and refuses one that has none', async () => {
    const world = setUp();
    const gate = pauseWhen(world, (place) => place === 'X heavy');
    world.submit('maker', 'X', { isLarge: true, creates: 'thing' });
    world.submit('early', 'X', { needs: 'thing' });
    await expect.poll(() => gate.reached).toBe(1);
    world.submit('late', 'X', { needs: 'thing' });
    world.submit('lost', 'X', { needs: 'nothing' });
    await expect.poll(() => world.answers).toEqual({ lost: 'No such thing.' });
    gate.open();
    await world.scheduler.idle();
    expect(world.log).toEqual(['X heavy: maker', 'shared: early late']);
  });

  it('waits for both boards of a job that needs two', async () => {
    const world = setUp();
    world.held.add('Y');
    world.pause = (place) => void (place === 'X+Y' && world.held.clear());
    world.submit('a', 'XY');
    await world.scheduler.idle();
    expect(world.log).toEqual(['X+Y: a']);
  });

  it('gives tenants turns, and callers within a tenant', async () => {
    const world = setUp();
    for (const name of ['a1', 'a2', 'a3']) world.submit(name, 'X');
    world.submit('b1', 'X', { actor: 'b' });
    world.submit('u1', 'Y', { tenant: 'u' });
    await world.scheduler.idle();
    expect(world.log).toEqual(['shared: a1 u1 b1 a2 a3']);
  });

  it('refuses the caller who has filled a queue, and not another', async () => {
    const world = setUp();
    const gate = pauseWhen(world, () => true);
    for (let nth = 0; nth < 200; nth++) world.submit(`a${nth}`, 'X', { weight: 100 });
    world.submit('b', 'X', { actor: 'b' });
    await expect.poll(() => world.answers.a199).toBe('The write queue is full; try again.');
    gate.open();
    await world.scheduler.idle();
    expect(world.answers).toMatchObject({ a0: 'done', b: 'done' });
  });

  it('pauses a busy job while others on its board go on, until it can run or its time is up', async () => {
    const world = setUp();
    world.submit('a', 'X', { isBusy: () => !world.answers.b });
    world.submit('b', 'X');
    world.submit('c', 'X', { isBusy: () => true, waitMs: 500 });
    await world.scheduler.idle();
    expect(world.log).toEqual(['shared: b', 'shared: a']);
    expect([world.answers, world.scheduler.depth]).toEqual([{ a: 'done', b: 'done', c: 'A row is held.' }, 0]);
  });

  it('refuses a job that has waited too long', async () => {
    const world = setUp();
    world.held.add('X');
    world.submit('a', 'X', { waitMs: 30 });
    await world.scheduler.idle();
    expect(world.answers.a).toMatch('waited too long');
  });

  it('runs nothing again after a failure, but does after an interruption', async () => {
    const world = setUp();
    world.fault = { kind: 'failed', error: new Error('The connection is lost.') };
    world.submit('a', 'X');
    await world.scheduler.idle();
    world.pause = (place) => void Object.assign(world, { fault: place === 'shared' && { kind: 'interrupted' } });
    world.submit('b', 'X');
    await world.scheduler.idle();
    expect([world.log, world.answers]).toEqual([['X: b'], { a: 'The connection is lost.', b: 'done' }]);
  });
});
