interface Shelf<Value> {
  bytes: number;
  /** The least recently used comes first. */
  entries: Map<string, { value: Value; bytes: number }>;
}

/** Making room looks at every tenant, so it frees this share of the capacity at once. */
const FREED_SHARE = 0.1;

/**
 * A cache of bounded size that tenants share fairly. One tenant may use all of it while nobody else wants any. When it
 * is full, those who hold most give way, so a tenant never loses an entry to one that holds more.
 */
export class TenantCache<Value> {
  readonly #shelves = new Map<string, Shelf<Value>>();
  #bytes = 0;

  constructor(private readonly capacityBytes: number) {}

  get bytes(): number {
    return this.#bytes;
  }

  get(tenant: string, key: string): Value | undefined {
    const entries = this.#shelves.get(tenant)?.entries;
    const entry = entries?.get(key);
    if (!entries || !entry) return undefined;
    entries.delete(key);
    entries.set(key, entry);
    return entry.value;
  }

  set(tenant: string, key: string, value: Value, bytes: number): void {
    this.delete(tenant, key);
    const shelf = this.#shelves.get(tenant) ?? { bytes: 0, entries: new Map() };
    this.#shelves.set(tenant, shelf);
    shelf.entries.set(key, { value, bytes });
    shelf.bytes += bytes;
    this.#bytes += bytes;
    if (this.#bytes > this.capacityBytes) this.#makeRoom();
  }

  delete(tenant: string, key: string): void {
    const shelf = this.#shelves.get(tenant);
    const entry = shelf?.entries.get(key);
    if (!shelf || !entry) return;
    shelf.entries.delete(key);
    shelf.bytes -= entry.bytes;
    this.#bytes -= entry.bytes;
    if (shelf.entries.size === 0) this.#shelves.delete(tenant);
  }

  forget(tenant: string): void {
    this.#bytes -= this.#shelves.get(tenant)?.bytes ?? 0;
    this.#shelves.delete(tenant);
  }

  /** From the smallest tenant up, each may keep an equal share of the room that the smaller ones have left. */
  #makeRoom(): void {
    let room = this.capacityBytes * (1 - FREED_SHARE);
    const shelves = [...this.#shelves].sort(([, one], [, other]) => one.bytes - other.bytes);
    for (const [index, [tenant, shelf]] of shelves.entries()) {
      const share = room / (shelves.length - index);
      for (const key of shelf.entries.keys()) {
        if (shelf.bytes <= share) break;
        this.delete(tenant, key);
      }
      room -= shelf.bytes;
    }
  }
}
