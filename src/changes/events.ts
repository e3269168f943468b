// These shapes are stored in the event log, so a change to one needs a migration, unless it adds an optional field.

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
  | {
      __typename: 'ItemInserted';
      itemId: string;
      content: ItemContent;
      to: Place;
      restored: boolean;
      transferred?: true;
    }
  | { __typename: 'ItemMoved'; itemId: string; ref?: string | null; from: Place; to: Place }
  | { __typename: 'ItemUpdated'; itemId: string; listId: string; content: ItemContent }
  | { __typename: 'ItemDeleted'; itemId: string; ref?: string | null; from: Place; transferred?: true }
  | {
      __typename: 'ListInserted';
      listId: string;
      name: string;
      data: Json;
      capacity?: number | null;
      position: number;
      restored: boolean;
      transferred?: true;
    }
  | { __typename: 'ListMoved'; listId: string; fromPosition: number; toPosition: number }
  | { __typename: 'ListUpdated'; listId: string; name: string; data: Json; capacity?: number | null }
  | { __typename: 'ListDeleted'; listId: string; position: number; transferred?: true }
  | { __typename: 'BoardUpdated'; name: string; data: Json }
  | { __typename: 'BoardDeleted'; boardId: string };

export type ChangeOf<Name extends Change['__typename']> = Extract<Change, { __typename: Name }>;

export type ItemChange = Extract<Change, { itemId: string }>;
export type ListChange = Extract<Change, { __typename: `List${string}` }>;

export type SkipReason = 'CHANGED_SINCE' | 'ERASED' | 'NO_ROOM';

/** Something that an undo left alone. */
export interface Skipped {
  id: string;
  reason: SkipReason;
}

export interface BoardEvent {
  kind: 'CHANGED' | 'CAUGHT_UP' | 'RESET';
  boardId: string;
  version: number;
  /** Applied one after another to the state at version - 1, they give the state at version. */
  changes: Change[];
  mutationId: string | null;
  actor: string | null;
  /** The version that this event took back. */
  undoes: number | null;
  /** ISO 8601. */
  at: string;
}

/** What a change does, whatever it does it to. */
interface ChangeSummary {
  /** Of the item or list; none for the board itself. */
  id?: string;
  action: 'inserted' | 'moved' | 'updated' | 'deleted' | 'transferredOut';
  /** The lists whose own fields or items it alters. */
  listIds: string[];
  /** Where an item left, and where it arrived. */
  from?: Place;
  to?: Place;
  /** All that an item or list holds afterwards, where the change tells. */
  values?: object;
}

export function summaryOf(change: Change): ChangeSummary {
  switch (change.__typename) {
    case 'ItemInserted':
      return {
        id: change.itemId,
        action: 'inserted',
        listIds: [change.to.listId],
        to: change.to,
        values: change.content,
      };
    case 'ItemMoved':
      return {
        id: change.itemId,
        action: 'moved',
        listIds: [change.from.listId, change.to.listId],
        from: change.from,
        to: change.to,
      };
    case 'ItemUpdated':
      return { id: change.itemId, action: 'updated', listIds: [change.listId], values: change.content };
    case 'ItemDeleted':
      return {
        id: change.itemId,
        action: change.transferred ? 'transferredOut' : 'deleted',
        listIds: [change.from.listId],
        from: change.from,
      };
    case 'ListInserted':
      return { id: change.listId, action: 'inserted', listIds: [change.listId], values: change };
    case 'ListMoved':
      return { id: change.listId, action: 'moved', listIds: [change.listId] };
    case 'ListUpdated':
      return { id: change.listId, action: 'updated', listIds: [change.listId], values: change };
    case 'ListDeleted':
      return { id: change.listId, action: change.transferred ? 'transferredOut' : 'deleted', listIds: [change.listId] };
    case 'BoardUpdated':
      return { action: 'updated', listIds: [] };
    case 'BoardDeleted':
      return { action: 'deleted', listIds: [] };
  }
}

export function listsChangedBy(changes: readonly Change[]): string[] {
  const ids = new Set<string>();
  for (const change of changes) for (const id of summaryOf(change).listIds) ids.add(id);
  return [...ids];
}
