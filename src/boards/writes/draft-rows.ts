/** One table's rows as a batch has left them so far. Rows are replaced, never altered, so each stays as it was seen. */
export class DraftRows<Row extends { id: string }> {
  /** Null for an id known not to exist. */
  readonly #rows = new Map<string, Row | null>();
  readonly #saved = new Set<string>();
  readonly #patches = new Map<string, Partial<Row>>();
  /** Erased rows, as they last were. */
  readonly erased = new Map<string, Row>();
  edits = 0;

  get(id: string): Row | undefined {
    return this.#rows.get(id) ?? undefined;
  }

  all(): Row[] {
    return [...this.#rows.values()].filter((row) => row !== null);
  }

  unread(ids: readonly (string | undefined)[] = []): string[] {
    return ids.filter((id) => id !== undefined).filter((id) => !this.#rows.has(id));
  }

  /** Takes in what was read for `asked`. What the batch has already done to a row wins. */
  adopt(rows: readonly Row[], asked: readonly string[] = []): void {
    for (const row of rows)
      if (!this.#rows.has(row.id))
        this.#rows.set(row.id, this.#patches.has(row.id) ? { ...row, ...this.#patches.get(row.id) } : row);
    for (const id of this.unread(asked)) this.#rows.set(id, null);
  }

  /** The whole row will be written. */
  save(row: Row): void {
    this.edits++;
    this.#rows.set(row.id, row);
    this.#saved.add(row.id);
    this.erased.delete(row.id);
  }

  /** Only these fields will be written, and the row need not have been read. */
  patch(id: string, fields: Partial<Row>): void {
    this.edits++;
    const row = this.get(id);
    if (row) this.#rows.set(id, { ...row, ...fields });
    this.#patches.set(id, Object.assign(this.#patches.get(id) ?? {}, fields));
  }

  erase(row: Row): void {
    this.edits++;
    this.#rows.set(row.id, null);
    this.erased.set(row.id, row);
  }

  saved(): Row[] {
    return [...this.#saved].flatMap((id) => this.get(id) ?? []);
  }

  patches(tenant: string): (Partial<Row> & { tenant: string; id: string })[] {
    return [...this.#patches]
      .filter(([id]) => !this.#saved.has(id) && !this.erased.has(id))
      .map(([id, fields]) => ({ tenant, id, ...fields }));
  }
}
