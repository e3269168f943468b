import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { BindingFigures } from '../../bindings/health.js';
import type { Feeds } from '../../live/feeds.js';
import type { Rooms } from '../../live/presence/rooms.js';
import type { AnswerMemory } from '../../service/answer-memory.js';

/** One process's figures. A label may name a binding, but never a tenant or a board. */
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

  observeAnswers(answers: AnswerMemory): void {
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
