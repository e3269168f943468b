import type { Database } from '../../database/connections.js';
import { readMarks } from '../../reads/board-marks.js';

type Marks = Map<string, string>;

interface Check {
  boardIds: Set<string>;
  marks: Promise<Marks>;
}

/**
 * Reads boards' marks, with one statement for all of a tenant's requests that are waiting. A request joins only a
 * statement that has not been sent, so the marks that it gets include everything that was committed before it asked.
 */
export class MarkChecks {
  readonly #unsent = new Map<string, Check>();
  readonly #sent = new Map<string, Promise<Marks>>();

  constructor(private readonly database: Database) {}

  read(tenant: string, boardIds: readonly string[]): Promise<Marks> {
    const check = this.#unsent.get(tenant) ?? this.#prepare(tenant);
    for (const boardId of boardIds) check.boardIds.add(boardId);
    return check.marks;
  }

  /** The next statement goes when the one before it has been answered. It fails with that one, so that no wait is doubled. */
  #prepare(tenant: string): Check {
    const boardIds = new Set<string>();
    const turn = Promise.resolve(this.#sent.get(tenant)).finally(() => this.#unsent.delete(tenant));
    const check = { boardIds, marks: turn.then(() => this.#send(tenant, [...boardIds])) };
    this.#unsent.set(tenant, check);
    return check;
  }

  #send(tenant: string, boardIds: readonly string[]): Promise<Marks> {
    const marks = readMarks(this.database.sqlFor('read', { tenant, actor: null }), tenant, boardIds).finally(() => {
      if (this.#sent.get(tenant) === marks) this.#sent.delete(tenant);
    });
    this.#sent.set(tenant, marks);
    return marks;
  }
}
