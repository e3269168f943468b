// What a live board is given, and the state that it gives back.
import type { BoardState } from '../../changes/apply.js';
import type { InorderError } from '../../changes/errors.js';
import type { BoardEvent } from '../../changes/events.js';
import type { Timing } from '../backoff.js';
import type { Status } from './follower.js';
import type { Other } from './presence.js';
import type { Select } from './select/fragment.js';
import type { BoardSnapshot } from './snapshot.js';
import type { CommandStorage } from './stored-commands.js';
import type { DataOf, DataTypes } from './types.js';

export const DEFAULT_PAGE_SIZE = 100;

/** A mutation's name and its input, as they were sent. */
export interface RefusedCommand {
  name: string;
  input: Record<string, unknown>;
}

export interface LiveBoardOptions<Fields = unknown> extends Partial<Timing> {
  /** How many items of each list to load at first: 100 by default, 1,000 at most. */
  pageSize?: number;
  /**
   * A fragment on the item type. Its fields are on each loaded item, and are read again for the items that an event
   * inserts, updates or takes to another list.
   */
  select?: Select<Fields> | undefined;
  /** From `loadBoard`. It shows from the first render, and the board resumes from its version without loading. */
  initial?: BoardSnapshot | undefined;
  /** Joins the board's presence while it has a subscriber, for `others` and `setPresence`. */
  presence?: boolean;
  /** Such as `localStorage`: where unsent commands outlive the page. */
  storage?: CommandStorage;
  /** Called for each refused command, after it has been rolled back. `command` is missing if none was queued. */
  onRefusal?(error: InorderError, command?: RefusedCommand): void;
  /** Called for each event, once and in order, after it has been applied. */
  onEvent?(event: BoardEvent): void;
}

export interface LiveBoardState<Types extends DataTypes = DataTypes, Fields = unknown> {
  /** What the server has confirmed, with the pending commands on top. Null until loaded. */
  board: BoardState<DataOf<Types, 'item'>, DataOf<Types, 'list'>, DataOf<Types, 'board'>, Fields> | null;
  status: Status;
  /** Why the status is not `live`, if something went wrong. */
  error: InorderError | undefined;
  /** How many commands the server has yet to accept. */
  pending: number;
  canUndo: boolean;
  canRedo: boolean;
  /** The other sessions on the board; empty without the `presence` option. */
  others: readonly Other<DataOf<Types, 'presence'>>[];
}

export type Connection = Pick<LiveBoardState, 'status' | 'error'>;
