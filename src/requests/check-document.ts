import { createHash } from 'node:crypto';
import { z } from 'zod';
import type { BoardDocument, DocumentItem, DocumentList } from '../changes/document.js';
import { InorderError } from '../changes/errors.js';
import type { Json } from '../changes/events.js';
import { Effort } from '../sharing/effort.js';
import { capacity, data, key, optional, parseInput, text, time } from './inputs.js';
import { LIMITS, limitExceeded } from './limits.js';

const common = { id: optional(key), data };
const deleted = optional(z.boolean());
const boardSchema = z.strictObject({
  inorder: z.literal(1, 'must be 1, the only version of this format'),
  ...common,
  name: text,
});
const listSchema = z.strictObject({ ...common, name: text, capacity: capacity.nullish(), deleted });
const itemSchema = z.strictObject({
  ...common,
  ref: key.nullish(),
  title: optional(text),
  createdAt: optional(time),
  deleted,
});

/** A document that is within every limit. As JSON it is only a digest, so that a command's input stays small. */
export class CheckedDocument implements BoardDocument {
  readonly #document: BoardDocument;
  readonly #digest: string;

  constructor(document: BoardDocument, digest: string) {
    this.#document = document;
    this.#digest = digest;
  }

  get document(): BoardDocument {
    return this.#document;
  }

  get inorder(): 1 {
    return 1;
  }

  get id(): string | undefined {
    return this.#document.id;
  }

  get name(): string {
    return this.#document.name;
  }

  get data(): Json | undefined {
    return this.#document.data;
  }

  get lists(): DocumentList[] {
    return this.#document.lists;
  }

  toJSON(): string {
    return this.#digest;
  }
}

/** Checks one thing at a time, and takes breaks, since a document may be large. A refusal names the path. */
export async function checkDocument(value: unknown): Promise<CheckedDocument> {
  if (value instanceof CheckedDocument) return value;
  const effort = new Effort(true);
  const digest = createHash('sha256');
  const check = <Schema extends z.ZodType>(schema: Schema, given: unknown, path: string): z.output<Schema> => {
    try {
      const checked = parseInput(schema, given);
      digest.update(path + JSON.stringify(checked));
      return checked;
    } catch (error) {
      if (!(error instanceof InorderError)) throw error;
      throw new InorderError(error.code, path + error.message.replace(/^input:/, ':').replace(/^(?!:)/, '.'));
    }
  };

  const [head, givenLists] = split(value, 'lists', 'document');
  const document: BoardDocument = { ...check(boardSchema, head, 'document'), lists: [] };
  if (givenLists.length > LIMITS.importedLists)
    throw limitExceeded('The document is too large', LIMITS.importedLists, 'lists');
  let count = 0;
  let liveLists = 0;
  for (const [nth, givenList] of givenLists.entries()) {
    const path = `lists[${nth}]`;
    const [listHead, givenItems] = split(givenList, 'items', path);
    count += givenItems.length;
    if (count > LIMITS.importedItems) throw limitExceeded('The document is too large', LIMITS.importedItems, 'items');
    const items: DocumentItem[] = [];
    document.lists.push({ ...check(listSchema, listHead, path), items });
    if (!document.lists.at(-1)?.deleted && ++liveLists > LIMITS.listsPerBoard)
      throw limitExceeded(`${path}: the board has too many lists`, LIMITS.listsPerBoard, 'lists a board');
    const refs = new Set<string>();
    for (const [index, givenItem] of givenItems.entries()) {
      const item = check(itemSchema, givenItem, `${path}.items[${index}]`);
      if (typeof item.ref === 'string' && !item.deleted && refs.size === refs.add(item.ref).size) {
        throw new InorderError(
          'BAD_USER_INPUT',
          `${path}.items[${index}].ref: ${JSON.stringify(item.ref)} is already in the list.`,
        );
      }
      items.push(item);
      if (index % 16 === 0) await effort.rest();
    }
  }
  return new CheckedDocument(document, digest.digest('base64url'));
}

/** An object without its array, and that array. */
function split(value: unknown, name: string, path: string): [object, unknown[]] {
  const { [name]: array, ...rest }: Record<string, unknown> = Object(value);
  if (Array.isArray(array)) return [rest, array];
  throw new InorderError('BAD_USER_INPUT', `${path}.${name}: must be an array.`);
}
