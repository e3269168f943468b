/** `binding` and `key` are null for a board that is not bound. */
export interface BoardName {
  id: string;
  binding: string | null;
  key: string | null;
}

export type Access = 'read' | 'write';

/** What the host's `authorize` has said during one request. It is asked once for each board. */
export class Permissions {
  readonly #decisions = new Map<string, Promise<Access | null>>();

  /** `ask` rejects only with an InorderError, and in good time. */
  constructor(private readonly ask: (board: BoardName) => Promise<Access | null>) {}

  on({ id, binding, key }: BoardName): Promise<Access | null> {
    // A board keeps its key after it has been unbound, but no longer shows it.
    const decision = this.#decisions.get(id) ?? this.ask({ id, binding, key: binding === null ? null : key });
    this.#decisions.set(id, decision);
    return decision;
  }
}
