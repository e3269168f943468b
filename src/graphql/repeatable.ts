// Which queries may be answered from memory: those that select nothing but the live state of boards.
import { type DocumentNode, getOperationAST, Kind, visit } from 'graphql';
import { variablesOf } from './shape.js';
import type { Request } from './shared-answers.js';

/**
 * A field that is not listed is always read afresh, so a new field is safe until somebody vouches for it here. Bins,
 * history, search and the list of boards are left out, since they can change while every board's mark stays.
 */
const VOUCHED_FIELDS = new Set(
  [
    ['__typename', 'id', 'name', 'data', 'version', 'binding', 'key', 'createdAt', 'updatedAt', 'deletedAt'],
    ['board', 'boundBoard', 'boardId', 'hasCopiedTitles', 'copiedFields', 'lists'],
    ['list', 'listId', 'position', 'capacity', 'itemCount', 'itemIds', 'items'],
    ['item', 'ref', 'title', 'isFirst', 'isLast', 'previous', 'next'],
    ['nodes', 'edges', 'node', 'cursor', 'totalCount'],
    ['pageInfo', 'hasNextPage', 'hasPreviousPage', 'startCursor', 'endCursor'],
  ].flat(),
);

/** A cursor is carried through events, which pruning removes. */
const CURSOR_ARGUMENTS = new Set(['after', 'before']);

interface Repeatable {
  /** Stands for the document in a key. */
  number: number;
  cursorVariables: string[];
}

export class RepeatableQueries {
  readonly #documents = new WeakMap<DocumentNode, Repeatable | null>();
  #count = 0;

  /** Equal only for requests that ask the same. Undefined if the answer must be read afresh. */
  keyOf({ document, operationName, variableValues }: Request): string | undefined {
    const operation = getOperationAST(document, operationName);
    const repeatable = operation?.operation === 'query' && this.#examine(document);
    if (!repeatable) return undefined;
    const variables = variablesOf(operation, variableValues);
    if (repeatable.cursorVariables.some((name) => (variables[name] ?? null) !== null)) return undefined;
    const values: unknown[] = [];
    for (const { variable } of operation.variableDefinitions ?? []) {
      const name = variable.name.value;
      if (!Object.hasOwn(variables, name)) continue;
      if (!isPlainValue(variables[name])) return undefined;
      values.push(name, variables[name]);
    }
    return `${repeatable.number} ${operation.name?.value ?? ''} ${JSON.stringify(values)}`;
  }

  #examine(document: DocumentNode): Repeatable | null {
    const known = this.#documents.get(document);
    if (known !== undefined) return known;
    let isVouched = true;
    const cursorVariables: string[] = [];
    visit(document, {
      Field({ name }) {
        isVouched &&= VOUCHED_FIELDS.has(name.value);
      },
      Argument({ name, value }) {
        if (!CURSOR_ARGUMENTS.has(name.value)) return;
        if (value.kind === Kind.VARIABLE) cursorVariables.push(value.name.value);
        else isVouched = false;
      },
    });
    const repeatable = isVouched ? { number: ++this.#count, cursorVariables } : null;
    this.#documents.set(document, repeatable);
    return repeatable;
  }
}

/** Whether JSON tells the value from all others. */
function isPlainValue(value: unknown): boolean {
  return value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value);
}
