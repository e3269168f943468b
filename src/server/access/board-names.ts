// A token or an identity names a board by its id, or a bound board by its binding and key, as in "kanban:42".
import { z } from 'zod';
import type { Bindings } from '../../bindings/bindings.js';
import { canonicalBoardKey } from '../../bindings/keys.js';
import { InorderError } from '../../changes/errors.js';
import { boundBoardId } from '../../database/bound-ids.js';
import type { Caller } from '../../requests/caller.js';
import { id } from '../../requests/inputs.js';

type Definitions = Pick<Bindings, 'definitionOf'>;

export function isKeyedName(name: string): boolean {
  return name.includes(':');
}

/** Any binding and any key pass, so that one name which leads nowhere does not lock its holder out of the others. */
export const boardName = z
  .string()
  .refine((name) => isKeyedName(name) || id.safeParse(name).success, 'must be a UUID or "binding:key"')
  .transform((name) => (isKeyedName(name) ? name : name.toLowerCase()));

/** The boards that are named by key stay hidden until `withKeyedBoards` has found their ids. */
export function limitedTo(names: readonly string[] | undefined): Pick<Caller, 'boards' | 'boardNames'> {
  if (!names) return { boards: null };
  const ids = new Set(names.filter((name) => !isKeyedName(name)));
  return names.some(isKeyedName) ? { boards: ids, boardNames: new Set(names) } : { boards: ids };
}

/** Adds the boards that the caller's token or identity names by key. It reads nothing if there are none. */
export async function withKeyedBoards(caller: Caller, definitions: Definitions): Promise<Caller> {
  if (!caller.boardNames) return caller;
  const keyedIds = await idsOfKeyedNames([...caller.boardNames].filter(isKeyedName), definitions);
  return { ...caller, boards: new Set([...(caller.boards ?? []), ...keyedIds]) };
}

/** A name is left out if there is no such binding, or if its board column cannot hold the key. */
export async function idsOfKeyedNames(names: readonly string[], definitions: Definitions): Promise<string[]> {
  const ids: string[] = [];
  for (const binding of new Set(names.map((name) => name.slice(0, name.indexOf(':'))))) {
    const definition = await definitions.definitionOf(binding);
    if (!definition) continue;
    for (const name of names.filter((each) => each.startsWith(`${binding}:`))) {
      try {
        ids.push(boundBoardId(binding, canonicalBoardKey(definition, name.slice(binding.length + 1))));
      } catch (error) {
        if (!(error instanceof InorderError)) throw error;
      }
    }
  }
  return ids;
}
