import { createHash, randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { type DocumentNode, visit } from 'graphql';
import type { Request } from './shared-answers.js';

const SUBSCRIPTIONS = new Set(['boardEvents', 'boardPresence']);

interface Selection {
  /** Equal only for requests that answer every event alike. */
  key: string;
  /** The request to answer with. It keeps matching the key, even if a host later changes the variables it passed. */
  request: Request;
}

/** Tells which subscribers may share the answer to an event. */
export function selectionOf(request: Request): Selection {
  const { document, operationName, variableValues } = request;
  const given = variableValues ?? {};
  // A variable that is left out takes its default, and one that is null does not, so only those given are listed.
  const names = [...variablesInAnswer(document)].filter((name) => Object.hasOwn(given, name));
  const json = exactJson(names.map((name) => [name, given[name]]));
  // A document too long to be kept has no source.
  const source = document.loc?.source.body;
  if (json === undefined || source === undefined) return { key: randomUUID(), request };
  const key = createHash('sha256')
    .update(JSON.stringify([source, operationName, json]))
    .digest('base64');
  return { key, request: { ...request, variableValues: { ...given, ...Object.fromEntries(JSON.parse(json)) } } };
}

/** A subscription's own arguments choose the events, and have no part in the answer to one. */
function variablesInAnswer(document: DocumentNode): Set<string> {
  const names = new Set<string>();
  visit(document, {
    VariableDefinition: () => false,
    Field: (field) => (SUBSCRIPTIONS.has(field.name.value) ? { ...field, arguments: [] } : undefined),
    Variable({ name }) {
      names.add(name.value);
    },
  });
  return names;
}

/** Undefined if JSON cannot tell the value from all others, as with a bigint, NaN, undefined, a Date or a cycle. */
function exactJson(value: unknown): string | undefined {
  try {
    const json = JSON.stringify(value);
    return isDeepStrictEqual(JSON.parse(json), value) ? json : undefined;
  } catch {
    return undefined;
  }
}
