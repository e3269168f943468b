// The engine's answer, as the host's executor walks through it.
import { GraphQLError, type GraphQLResolveInfo, getNamedType, isLeafType, responsePathAsArray } from 'graphql';
import type { PlainError, PlainResult } from '../server/host/gateway.js';
import { RowLoaders } from './rows.js';
import type { AddedKeys } from './translate.js';

/** What a resolver gets as its parent, wherever that is of one of Inorder's types. */
export interface AnsweredObject {
  answer: Answer;
  values: Record<string, unknown>;
}

/** One caller's view of the answer to one query, mutation or event. The rows that it loads last no longer than it does. */
export class Answer {
  readonly rows = new RowLoaders();
  /** An error has made some field above it null, so each error is listed under its path and every start of it. */
  readonly #errorsByPath = new Map<string, PlainError>();

  constructor(
    private readonly result: PlainResult,
    readonly addedKeys: AddedKeys,
    /** How deep the root fields lie in the host's answer: 0, unless a field of the host's gives its query type. */
    private readonly depth = 0,
  ) {
    for (const error of result.errors ?? []) {
      const path = error.path ?? [];
      for (let length = 1; length <= path.length; length++) {
        this.#errorsByPath.set(path.slice(0, length).join('.'), error);
      }
    }
  }

  rootField(info: GraphQLResolveInfo): unknown {
    if (this.result.data) return this.field(this.result.data, info);
    throw this.#errorAt(info.path.key, info) ?? failureOf(this.result, info);
  }

  field(values: Record<string, unknown>, info: GraphQLResolveInfo): unknown {
    const value = this.valueAt(values, info.path.key, info);
    if (value === null || isLeafType(getNamedType(info.returnType))) return value;
    return Array.isArray(value)
      ? value.map((each) => ({ answer: this, values: each }))
      : { answer: this, values: value };
  }

  /** A value of the object that `info`'s field is on. Where an error has made it null, that error is thrown. */
  valueAt(values: Record<string, unknown>, key: string | number, info: GraphQLResolveInfo): unknown {
    const value = values[key] ?? null;
    const error = value === null && this.#errorAt(key, info);
    if (error) throw error;
    return value;
  }

  #errorAt(key: string | number, info: GraphQLResolveInfo): GraphQLError | undefined {
    if (this.#errorsByPath.size === 0) return undefined;
    const enginePath = [...responsePathAsArray(info.path.prev), key].slice(this.depth);
    const error = this.#errorsByPath.get(enginePath.join('.'));
    if (!error) return undefined;
    const below = error.path?.slice(enginePath.length) ?? [];
    return hostError(error, info, [...responsePathAsArray(info.path), ...below]);
  }
}

/** The reason why a result has no data, as an error of this field. */
export function failureOf({ errors }: PlainResult, info: GraphQLResolveInfo): GraphQLError {
  return hostError(errors?.[0] ?? { message: 'Inorder gave no answer.' }, info, responsePathAsArray(info.path));
}

/** The engine has masked what the caller may not see. With no `originalError`, the host's server lets the rest through. */
function hostError(
  { message, extensions }: PlainError,
  { fieldNodes }: GraphQLResolveInfo,
  path: readonly (string | number)[],
): GraphQLError {
  return new GraphQLError(message, { nodes: fieldNodes, path, extensions: { ...extensions } });
}
