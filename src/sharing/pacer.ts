/** Spreads long work over the event loop: one waiter goes on in each round, so other requests get in between. */
export class Pacer {
  readonly #waiting: (() => void)[] = [];

  next(): Promise<void> {
    return new Promise((resolve) => {
      if (this.#waiting.push(resolve) === 1) setImmediate(this.#release);
    });
  }

  /** The same elements, of which all but the first `size` arrive later, `size` in each turn. */
  pace<Element>(elements: Element[], size: number): (Element | Promise<Element>)[] {
    let turn: Promise<void> | undefined;
    return elements.map((element, index) => {
      if (index > 0 && index % size === 0) turn = turn ? turn.then(() => this.next()) : this.next();
      return turn ? turn.then(() => element) : element;
    });
  }

  readonly #release = (): void => {
    this.#waiting.shift()?.();
    if (this.#waiting.length > 0) setImmediate(this.#release);
  };
}
