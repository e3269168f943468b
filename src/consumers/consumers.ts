import type { Logger } from 'pino';
import { z } from 'zod';
import { InorderError } from '../changes/errors.js';
import type { Database } from '../database/connections.js';
import { parseInput } from '../requests/inputs.js';
import type { Handler, SourcedHandler } from './board-run.js';
import { register } from './checkpoints.js';
import { WEBHOOK_CONSUMER, type Webhook, webhookHandler } from './webhook.js';
import { Worker } from './worker.js';

export interface ConsumeOptions {
  /** Where a new name begins: with what is committed from now on (the default), or with all that is kept. */
  from?: 'now' | 'start' | undefined;
  /** How many boards this process works on at once; 16 by default. */
  concurrency?: number | undefined;
}

export interface Consumer {
  /** Waits up to 20 s for the running handlers, so a handler should call it without `await`. The name keeps its place. */
  stop(): Promise<void>;
}

const consumeArgs = z.strictObject({
  name: z
    .string()
    .regex(
      /^\w[\w.:-]{0,99}$/,
      'must have 1 to 100 letters, digits, "_", "-", "." and ":", and cannot start with one of the last three',
    ),
  from: z.enum(['now', 'start']).default('now'),
  concurrency: z.int().min(1).max(1_000).default(16),
});

/** The consumers that run in this process. */
export class Consumers {
  readonly #running = new Set<Consumer>();
  #isStopped = false;

  constructor(
    private readonly database: Database,
    private readonly log: Pick<Logger, 'warn' | 'error'>,
  ) {}

  get isAnyRunning(): boolean {
    return this.#running.size > 0;
  }

  async start(given: string, handler: Handler, options: ConsumeOptions = {}): Promise<Consumer> {
    if (typeof handler !== 'function') throw new InorderError('BAD_USER_INPUT', 'handler: must be a function.');
    if (given === WEBHOOK_CONSUMER)
      throw new InorderError('BAD_USER_INPUT', `name: "${given}" is kept for Inorder's own webhook.`);
    return this.#start(given, (event) => handler(event), options);
  }

  async startWebhook(webhook: Webhook): Promise<void> {
    await this.#start(WEBHOOK_CONSUMER, webhookHandler(webhook), {});
  }

  async #start(given: string, handler: SourcedHandler, options: ConsumeOptions): Promise<Consumer> {
    const { name, from, concurrency } = parseInput(consumeArgs, { ...options, name: given });
    this.#requireOpen();
    await register(this.database.slowSql, name, from);
    this.#requireOpen();
    const worker = new Worker(this.database, name, handler, concurrency, this.log);
    const consumer: Consumer = { stop: () => worker.stop().finally(() => this.#running.delete(consumer)) };
    this.#running.add(consumer);
    return consumer;
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    await Promise.all([...this.#running].map((consumer) => consumer.stop()));
  }

  #requireOpen(): void {
    if (this.#isStopped) throw new InorderError('UNAVAILABLE', 'The server is shutting down; try again.');
  }
}
