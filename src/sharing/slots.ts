/** Lets a fixed number in at once, and queues the rest in order. */
export class Slots {
  readonly #waiting = new Set<() => void>();
  #free: number;

  constructor(readonly count: number) {
    this.#free = count;
  }

  /** Resolves to false if none came free in time. Each that is taken must be given back. */
  take(patienceMs: number): Promise<boolean> | boolean {
    if (this.#free > 0) return this.#free-- > 0;
    return new Promise((resolve) => {
      const timer = setTimeout(() => resolve(!this.#waiting.delete(admit)), patienceMs);
      const admit = (): void => {
        clearTimeout(timer);
        resolve(true);
      };
      this.#waiting.add(admit);
    });
  }

  giveBack(): void {
    const [next] = this.#waiting;
    if (next && this.#waiting.delete(next)) next();
    else this.#free += 1;
  }
}
