import { InorderError } from '../changes/errors.js';

/** A binding's boards cannot be trusted, since its table cannot be followed. */
export class BrokenBinding extends InorderError {
  constructor(
    readonly binding: string,
    readonly fault: string,
  ) {
    super('UNAVAILABLE', `The binding "${binding}" is broken: ${fault}. Mend the table, or bind it again.`);
  }
}

/** A write was refused because changes to its table must be taken in first. A caller sees it only if they keep coming. */
export class BehindTable extends InorderError {
  constructor(
    /** Rows that were found to differ from their items, with or without a note. */
    readonly differing?: { binding: string; boardKey: string; rowKeys: string[] },
  ) {
    super('UNAVAILABLE', 'The rows keep changing under this write; try again.');
  }
}
