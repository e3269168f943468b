import { type BoardEvent, summaryOf } from '../../changes/events.js';
import { Answer } from './answer.js';
import { applyEvents } from './apply-events.js';
import { board, item, list, type NormalisedCache } from './normalised-cache.js';
import { whereabouts } from './whereabouts.js';
import { forgetBoard } from './write-change.js';

/** How late an answer may be, and still be mended. */
const KEPT_MS = 120_000;
const KEPT_EVENTS = 1_000;

/** One board's latest events, with no gap, up to `version`. */
interface Journal {
  version: number;
  entries: { event: BoardEvent; until: number }[];
}

/** Keeps one cache true: applies events to it, and applies them again to an answer that they have overtaken. */
export class CacheKeeper {
  readonly #cache: NormalisedCache;
  /** By board, the one with the latest event last. */
  readonly #journals = new Map<string, Journal>();

  constructor(cache: NormalisedCache) {
    this.#cache = cache;
  }

  onEvent(event: BoardEvent): void {
    const { kind, boardId, version } = event;
    const old = this.#journals.get(boardId);
    // A replay is skipped, unless the cache has been put back to before it.
    const isBehind = Number(this.#cache.read(board(boardId), 'version')) < version;
    if (kind !== 'RESET' && old && version <= old.version && (kind === 'CAUGHT_UP' || !isBehind)) return;
    const entries = kind === 'CHANGED' && old?.version === version - 1 ? old.entries : [];
    this.#journals.delete(boardId);
    this.#journals.set(boardId, { version, entries });
    if (kind === 'RESET') forgetBoard(this.#cache, whereabouts(this.#cache, boardId), boardId);
    if (kind !== 'CHANGED') return;
    entries.push({ event, until: Date.now() + KEPT_MS });
    this.#expire();
    this.#apply(this.#cache, boardId, [event]);
  }

  /** Call it once the result is in the cache. */
  onAnswer(kind: 'query' | 'mutation', result: unknown): void {
    this.#expire();
    const answer = new Answer(result, kind);
    if (answer.entities.length === 0) return;
    const cache = answer.narrow(this.#cache);
    // Versions on two boards are unrelated, so after a transfer one that names no board means nothing.
    const hasCrossed = [...this.#journals.keys()].some((id) => hasTransferOf(answer, this.#eventsOf(id)));
    const version = hasCrossed ? undefined : answer.version;
    for (const [boardId, journal] of this.#journals) {
      const events = this.#eventsOf(boardId);
      const own = kind === 'query' ? answer.boardVersions.get(boardId) : undefined;
      // A query of unknown age is left alone: to evict from it would fetch it again, for ever.
      const age = kind === 'mutation' ? (version ?? 0) : answer.boardVersions.size > 0 ? own : version;
      if (age === undefined) continue;
      const missed = events.filter((event) => event.version > age);
      if (own !== undefined && own < journal.version - events.length) {
        for (const entity of answer.entities) cache.forget(entity);
      } else if (missed.length > 0) this.#apply(cache, boardId, missed, answer);
    }
  }

  #apply(cache: NormalisedCache, boardId: string, events: BoardEvent[], answer?: Answer): void {
    applyEvents(cache, boardId, events, answer && ((owner) => answer.hasOrderOf(owner)));
    // The events of a list's new board may have come first, and been overwritten by these.
    for (const change of events.flatMap(({ changes }) => changes)) {
      if (change.__typename !== 'ListDeleted' || !change.transferred) continue;
      for (const earlier of this.#eventsOf(boardId).flatMap(({ changes }) => changes))
        if ('itemId' in earlier && summaryOf(earlier).listIds.includes(change.listId))
          cache.forget(item(earlier.itemId));
    }
  }

  #eventsOf(boardId: string): BoardEvent[] {
    return this.#journals.get(boardId)?.entries.map(({ event }) => event) ?? [];
  }

  #expire(): void {
    const now = Date.now();
    for (const { entries } of this.#journals.values())
      while (entries.length > KEPT_EVENTS || (entries[0]?.until ?? now) < now) entries.shift();
  }
}

/** An answer with items need not name their list, so any list's transfer counts. */
function hasTransferOf(answer: Answer, events: BoardEvent[]): boolean {
  const hasItems = answer.entities.some(({ __typename }) => __typename === 'Item');
  return events.some(({ changes }) =>
    changes.some(
      (change) =>
        'transferred' in change &&
        change.transferred &&
        ('itemId' in change ? answer.has(item(change.itemId)) : hasItems || answer.has(list(change.listId))),
    ),
  );
}
