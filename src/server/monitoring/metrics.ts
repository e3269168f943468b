import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { BindingFigures } from '../../bindings/health.js';
import { HTTP_STATUS } from '../../changes/errors.js';
import type { Feeds } from '../../live/feeds.js';
import type { Rooms } from '../../live/presence/rooms.js';
import type { Activity } from '../../service/activity.js';
import type { AnswerMemory } from '../../service/answer-memory.js';
import type { RememberedAnswers } from '../../service/remembered/remembered-answers.js';
import type { Lag, LagReader } from './lag.js';

const SECONDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15];

/** One process's figures. A label may name a binding or a consumer, but never a tenant or a board. */
export class Metrics {
  readonly registry = new Registry();
  readonly writes = new Counter(this.#named('inorder_writes_total', 'Mutations that changed a board.'));
  readonly retries = new Counter(
    this.#named('inorder_write_retries_total', 'Transactions run again after a conflict.'),
  );
  readonly gapsFilled = new Counter(
    this.#named('inorder_gaps_filled_total', 'Times that a live feed had to read the event log.'),
  );
  readonly batchSize = new Histogram({
    ...this.#named('inorder_write_batch_size', 'Commands in each transaction.'),
    buckets: [1, 2, 4, 8, 16, 32, 64, 128],
  });
  readonly lockWait = this.#histogram('inorder_lock_wait_seconds', 'How long a write waited for a lock.');

  observeActivity(activity: Activity): void {
    const writes = this.#histogram('inorder_write_duration_seconds', 'How long a write took, waiting included.');
    const reads = this.#histogram('inorder_read_duration_seconds', 'How long a query or a REST read took.');
    const deliveries = this.#histogram('inorder_delivery_delay_seconds', 'From a commit to a live subscriber.');
    const refusals = new Counter({
      ...this.#named('inorder_refusals_total', 'Requests that were answered with an error.'),
      labelNames: ['code'],
    });
    // A series that begins at its first error would hide that error from `rate()`.
    for (const code of Object.keys(HTTP_STATUS)) refusals.inc({ code }, 0);
    activity.on('write', (seconds) => writes.observe(seconds));
    activity.on('read', (seconds) => reads.observe(seconds));
    activity.on('delivery', (seconds) => deliveries.observe(seconds));
    activity.on('refusal', (code) => refusals.inc({ code }));
  }

  observeLag(reader: LagReader): void {
    const gaugeEach = (name: string, help: string, label: string, figures: (lag: Lag) => [string, number][]): void => {
      const gauge: Gauge = new Gauge({
        ...this.#named(name, help),
        labelNames: [label],
        async collect() {
          const lag = await reader.current();
          gauge.reset();
          for (const [owner, figure] of figures(lag)) gauge.set({ [label]: owner }, figure);
        },
      });
    };
    gaugeEach('inorder_binding_lag_notes', "Changes to a binding's table that wait to be taken in.", 'binding', (lag) =>
      lag.bindings.map(({ name, notes }) => [name, notes]),
    );
    gaugeEach('inorder_consumer_lag_events', 'Events that a consumer has yet to handle.', 'consumer', (lag) =>
      lag.consumers.map(({ name, events }) => [name, events]),
    );
    gaugeEach('inorder_consumer_lag_seconds', 'The age of the oldest of those events.', 'consumer', (lag) =>
      lag.consumers.map(({ name, seconds }) => [name, seconds]),
    );
    gaugeEach('inorder_consumer_stuck_boards', 'Boards on which a consumer is failing.', 'consumer', (lag) =>
      lag.consumers.map(({ name, stuckBoards }) => [name, stuckBoards]),
    );
  }

  observe(writes: { depth: number }, feeds: Feeds, rooms: Rooms, sockets: { count: number }): void {
    this.#gauge('inorder_write_queue_depth', 'Commands waiting for a transaction.', () => writes.depth);
    // Each room has a watcher of its own, which is nobody's subscription.
    this.#gauge('inorder_subscribers', 'Open subscriptions to events.', () => feeds.watchers - rooms.count);
    this.#gauge('inorder_presence_subscribers', 'Open subscriptions to presence.', () => rooms.subscribers);
    this.#gauge('inorder_watched_boards', 'Boards with a subscriber.', () => feeds.watchedBoards);
    this.#gauge('inorder_sockets', 'Open WebSockets.', () => sockets.count);
    this.#gauge('process_resident_memory_bytes', 'Resident memory.', () => process.memoryUsage.rss());
    this.#gauge('nodejs_heap_size_used_bytes', 'JavaScript heap in use.', () => process.memoryUsage().heapUsed);
    const cpu: Counter = new Counter({
      ...this.#named('process_cpu_seconds_total', 'User and system CPU time.'),
      collect() {
        const { user, system } = process.cpuUsage();
        cpu.reset();
        cpu.inc((user + system) / 1e6);
      },
    });
  }

  observeAnswers(answers: AnswerMemory, remembered: RememberedAnswers): void {
    this.#gauge('inorder_remembered_bytes', 'Memory held for answers that may be given again.', () => remembered.bytes);
    this.#gauge('inorder_unsent_bytes', 'Memory held for answers that are not yet sent.', () => answers.heldBytes);
    this.#gauge('inorder_waiting_answers', 'Answers waiting for memory.', () => answers.waiting);
  }

  observeBindings(figures: ReadonlyMap<string, BindingFigures>): void {
    const broken: Gauge = new Gauge({
      ...this.#named('inorder_binding_broken', "1 while a binding's boards answer UNAVAILABLE, with the cause."),
      labelNames: ['binding', 'cause'],
      collect() {
        broken.reset();
        for (const [binding, { fault }] of figures)
          broken.set({ binding, cause: fault ? withoutValues(fault) : '' }, fault ? 1 : 0);
      },
    });
    const countEach = (name: string, help: string, figure: 'notesTaken' | 'rowsReported'): void => {
      const counter: Counter = new Counter({
        ...this.#named(name, help),
        labelNames: ['binding'],
        collect() {
          counter.reset();
          for (const [binding, counts] of figures) counter.inc({ binding }, counts[figure]);
        },
      });
    };
    countEach('inorder_binding_notes_taken_total', "Changes to a binding's table that were taken in.", 'notesTaken');
    countEach('inorder_binding_rows_reported_total', 'Times that a row could not be shown as it is.', 'rowsReported');
  }

  #histogram(name: string, help: string): Histogram {
    return new Histogram({ ...this.#named(name, help), buckets: SECONDS });
  }

  #gauge(name: string, help: string, read: () => number): void {
    const gauge: Gauge = new Gauge({ ...this.#named(name, help), collect: () => gauge.set(read()) });
  }

  #named(name: string, help: string): { name: string; help: string; registers: Registry[] } {
    return { name, help, registers: [this.registry] };
  }
}

/** PostgreSQL's messages may quote a value of a row, such as its tenant. Only a table's or a column's name is kept. */
function withoutValues(cause: string): string {
  const quotesOnlyAName = /^(there is no table|its table has no column) "/.test(cause);
  return quotesOnlyAName ? cause : cause.replace(/["«»„“”].*["«»„“”]/s, '"…"');
}
