// A board that has not changed gives the same answer, so answers are kept as JSON text with the marks of their boards.
//
// Nothing tells this cache of a change, and it needs no Redis. Before it gives an answer out again, it reads the marks
// from PostgreSQL, and checks that this caller may see those boards. Whenever it is in doubt, the answer is made afresh.
import type { Database } from '../../database/connections.js';
import type { MarkedBoard } from '../../reads/board-marks.js';
import { type Caller, maySee } from '../../requests/caller.js';
import { inTime } from '../../sharing/in-time.js';
import { TenantCache } from '../../sharing/tenant-cache.js';
import { MarkChecks } from './mark-checks.js';

const MEGABYTE = 1024 * 1024;
const CAPACITY_BYTES = 48 * MEGABYTE;
const LARGEST_ENTRY_BYTES = 4 * MEGABYTE;
/** About what the objects and map slots of an entry take, for each of its boards. */
const OVERHEAD_BYTES = 600;
/** JavaScript may store text in two bytes a character. */
const BYTES_PER_CHARACTER = 2;
/** How long a request waits for another that is making the same answer, which may be held up by its own caller's hook. */
const WAIT_FOR_OTHER_MS = 500;
const MOST_UNCHECKED_READS = 31;

interface Remembered {
  json: string;
  /** For REST: the ETag's version, and other headers. */
  version?: number | bigint | undefined;
  headers?: Record<string, string> | undefined;
}

/** A fresh answer. It has `keep` if it follows from nothing but the live state of those boards. */
export interface Made<Answer> {
  answer: Answer;
  keep?: { remembered: Remembered; boards: readonly MarkedBoard[] } | undefined;
}

interface Entry {
  remembered: Remembered;
  boards: readonly MarkedBoard[];
  /** Checking a board that changes between every two reads only adds a round trip, so it is done ever more rarely. */
  checking: { pause: number; readsUntilCheck: number };
}

export class RememberedAnswers {
  readonly #entries = new TenantCache<Entry>(CAPACITY_BYTES);
  readonly #marks: MarkChecks;
  readonly #beingMade = new Map<string, Promise<unknown>>();

  constructor(database: Database) {
    this.#marks = new MarkChecks(database);
  }

  get bytes(): number {
    return this.#entries.bytes;
  }

  /**
   * `key` must be equal only for requests that ask the same. The caller must come from `BoardService.forRequest`,
   * so that it carries the host's permissions.
   */
  async answer<Answer>(
    caller: Caller,
    key: string,
    make: () => Promise<Made<Answer>>,
    revive: (remembered: Remembered) => Answer | Promise<Answer>,
  ): Promise<Answer> {
    const { tenant } = caller;
    const known = this.#entries.get(tenant, key);
    if (known && known.checking.readsUntilCheck > 0) {
      known.checking.readsUntilCheck -= 1;
      return this.#make(tenant, key, make);
    }
    let remembered = known && (await this.#ifValid(caller, known));
    // Nothing is awaited between finding no maker and `#make`, so of the requests that arrive together only one reads.
    const making = this.#beingMade.get(nameOf(tenant, key));
    if (!remembered && making) remembered = await this.#onceMade(making, caller, key, known);
    if (!remembered) return this.#make(tenant, key, make);
    return revive(remembered);
  }

  /** Frees the memory. It is not needed for correctness, since an erased board has no mark. */
  forget(tenant: string): void {
    this.#entries.forget(tenant);
  }

  /** When many ask the same at once, one reads it and the others check what that one has read. */
  async #onceMade(
    making: Promise<unknown>,
    caller: Caller,
    key: string,
    stale: Entry | undefined,
  ): Promise<Remembered | undefined> {
    await inTime(making, WAIT_FOR_OTHER_MS, () => new Error('Too slow')).catch(() => {});
    const entry = this.#entries.get(caller.tenant, key);
    return entry && entry !== stale ? this.#ifValid(caller, entry) : undefined;
  }

  async #ifValid(caller: Caller, entry: Entry): Promise<Remembered | undefined> {
    const { boards, checking } = entry;
    if (!boards.every(({ id }) => maySee(caller, id))) return undefined;
    const marks = await this.#marks.read(
      caller.tenant,
      boards.map(({ id }) => id),
    );
    if (boards.some(({ id, mark }) => marks.get(id) !== mark)) {
      checking.readsUntilCheck = checking.pause;
      checking.pause = Math.min(checking.pause * 2 + 1, MOST_UNCHECKED_READS);
      return undefined;
    }
    checking.pause = 0;
    checking.readsUntilCheck = 0;
    // If the hook fails, the answer is made afresh, which reports the failure without asking the hook again.
    for (const board of caller.permissions ? boards : []) {
      if (!(await caller.permissions?.on(board).catch(() => null))) return undefined;
    }
    return entry.remembered;
  }

  async #make<Answer>(tenant: string, key: string, make: () => Promise<Made<Answer>>): Promise<Answer> {
    const name = nameOf(tenant, key);
    const making = make().then(({ answer, keep }) => {
      if (keep) this.#keep(tenant, key, keep.remembered, keep.boards);
      return answer;
    });
    this.#beingMade.set(name, making);
    try {
      return await making;
    } finally {
      if (this.#beingMade.get(name) === making) this.#beingMade.delete(name);
    }
  }

  #keep(tenant: string, key: string, remembered: Remembered, boards: readonly MarkedBoard[]): void {
    const bytes = (key.length + remembered.json.length) * BYTES_PER_CHARACTER + boards.length * OVERHEAD_BYTES;
    if (bytes > LARGEST_ENTRY_BYTES) return;
    const earlier = this.#entries.get(tenant, key);
    const isUnchanged = earlier && boards.every(({ mark }, index) => mark === earlier.boards[index]?.mark);
    const checking = earlier && !isUnchanged ? earlier.checking : { pause: 0, readsUntilCheck: 0 };
    this.#entries.set(tenant, key, { remembered, boards, checking }, bytes);
  }
}

/** U+0000 is a safe separator: PostgreSQL cannot store it, so no tenant's name has one. */
function nameOf(tenant: string, key: string): string {
  return `${tenant}\0${key}`;
}
