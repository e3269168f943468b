import { type DocumentNode, GraphQLError, parse, validate } from 'graphql';
import { LRUCache } from 'lru-cache';
import { InorderError } from '../changes/errors.js';
import { LIMITS, limitExceeded } from '../requests/limits.js';
import { asBadInput, toGraphQLError } from './errors.js';
import { schema } from './schema/index.js';
import { type Shape, shapeOf } from './shape.js';

/** In characters of source; a parsed document takes about a hundred times as much. */
const CACHE = { maxSize: 300_000, maxEntrySize: 30_000 };

/** Parses, measures and validates each distinct query text once. */
export class Documents {
  readonly #parsed = new LRUCache<string, DocumentNode>(CACHE);
  readonly #shapes = new WeakMap<DocumentNode, Shape>();
  readonly #valid = new WeakSet<DocumentNode>();

  /** Throws only a GraphQLError. */
  parse(source: string): DocumentNode {
    const cached = this.#parsed.get(source);
    if (cached) return cached;
    try {
      // Each error scans the text for its line, so errors in a long text go without.
      const document = parse(source, { maxTokens: LIMITS.queryTokens, noLocation: source.length > CACHE.maxEntrySize });
      this.shapeOf(document);
      this.#parsed.set(source, document, { size: source.length });
      return document;
    } catch (error) {
      throw asRefusal(error);
    }
  }

  shapeOf(document: DocumentNode): Shape {
    const shape = this.#shapes.get(document) ?? shapeOf(document);
    this.#shapes.set(document, shape);
    return shape;
  }

  validate(document: DocumentNode): readonly GraphQLError[] {
    try {
      const errors = this.#valid.has(document) ? [] : validate(schema, document);
      if (errors.length === 0) this.#valid.add(document);
      return errors.map(asBadInput);
    } catch (error) {
      return [asRefusal(error)];
    }
  }
}

function asRefusal(error: unknown): GraphQLError {
  if (error instanceof InorderError) return toGraphQLError(error);
  if (!(error instanceof GraphQLError)) {
    // The stack has overflowed: parsing and validation recurse, and throw nothing else.
    return toGraphQLError(limitExceeded('The query is too deep', LIMITS.queryDepth, 'levels of depth'));
  }
  const isTooLong = error.message.includes(`${LIMITS.queryTokens} tokens`);
  return isTooLong
    ? toGraphQLError(limitExceeded('The query is too large', LIMITS.queryTokens, 'tokens'))
    : asBadInput(error);
}
