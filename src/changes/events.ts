// These shapes are stored in the event log, so a change to one needs a migration.

export type Json = string | number | boolean | null | Json[] | { [key: string]: Json | undefined };

export interface Place {
  listId: string;
  position: number;
}

export interface ItemContent {
  ref: string | null;
  title: string;
  data: Json;
}

export type Change =
  | { __typename: 'ItemInserted'; itemId: string; content: ItemContent; to: Place; restored: boolean }
  | { __typename: 'ItemMoved'; itemId: string; from: Place; to: Place }
  | { __typename: 'ItemUpdated'; itemId: string; listId: string; content: ItemContent }
  | { __typename: 'ItemDeleted'; itemId: string; from: Place }
  | { __typename: 'ListInserted'; listId: string; name: string; data: Json; position: number; restored: boolean }
  | { __typename: 'ListMoved'; listId: string; fromPosition: number; toPosition: number }
  | { __typename: 'ListUpdated'; listId: string; name: string; data: Json }
  | { __typename: 'ListDeleted'; listId: string; position: number }
  | { __typename: 'BoardUpdated'; name: string; data: Json }
  | { __typename: 'BoardDeleted'; boardId: string };

export type ChangeOf<Name extends Change['__typename']> = Extract<Change, { __typename: Name }>;

export interface BoardEvent {
  kind: 'CHANGED' | 'CAUGHT_UP' | 'RESET';
  boardId: string;
  version: number;
  /** Applied one after another to the state at version - 1, they give the state at version. */
  changes: Change[];
  mutationId: string | null;
  actor: string | null;
  /** ISO 8601. */
  at: string;
}

/** The lists whose own fields or items the changes alter. */
export function listsChangedBy(changes: readonly Change[]): string[] {
  const ids = new Set<string>();
  for (const change of changes) {
    if ('listId' in change) ids.add(change.listId);
    if ('from' in change) ids.add(change.from.listId);
    if ('to' in change) ids.add(change.to.listId);
  }
  return [...ids];
}
