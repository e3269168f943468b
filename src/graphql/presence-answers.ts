import { randomUUID } from 'node:crypto';
import type { ExecutionResult } from 'graphql';
import { type Difference, PresenceEvent } from '../live/presence/frame.js';
import { Pacer } from '../sharing/pacer.js';

type Run = (event: PresenceEvent) => Promise<ExecutionResult>;

interface Template {
  /** The JSON, cut wherever `self` goes. */
  parts: Buffer[];
  isFailure: boolean;
}

/** Executes and serialises a presence event once for all who select the same of it, and fills in each one's `self`. */
export class PresenceAnswers {
  readonly #templates = new WeakMap<Difference, Map<string, Promise<Template>>>();
  /** One subscriber in each turn, in a line of their own, so that a board event never waits behind a crowd. */
  readonly #pacer = new Pacer();

  async to(
    { self, difference }: PresenceEvent,
    selection: string,
    run: Run,
  ): Promise<{ json: Buffer; isFailure: boolean }> {
    await this.#pacer.next();
    const templates = this.#templates.get(difference) ?? new Map<string, Promise<Template>>();
    const template = templates.get(selection) ?? templateOf(difference, run);
    this.#templates.set(difference, templates.set(selection, template));
    const { parts, isFailure } = await template;
    // An id is base64url, which JSON does not escape.
    const id = Buffer.from(self);
    return { json: Buffer.concat(parts.flatMap((part, nth) => (nth === 0 ? [part] : [id, part]))), isFailure };
  }
}

async function templateOf(difference: Difference, run: Run): Promise<Template> {
  // Made after the states were given, so none of them can hold it.
  const blank = randomUUID();
  const result = await run(new PresenceEvent(blank, difference));
  const parts = JSON.stringify(result).split(blank);
  return { parts: parts.map((part) => Buffer.from(part)), isFailure: !result.data };
}
