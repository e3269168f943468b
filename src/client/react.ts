import { useEffect, useMemo, useRef, useSyncExternalStore } from 'react';
import { LiveBoard } from './live/live-board.js';
import type { LiveBoardOptions, LiveBoardState } from './live/options.js';
import { sourceOf } from './live/select/fragment.js';
import type { Transport } from './live/transport.js';
import type { DataTypes } from './live/types.js';

/** What one hook was last given. */
type Latest = { current: { transport: Transport; options: LiveBoardOptions } };

/** One live board, and the mounted hooks that use it. */
class Shared {
  readonly hooks = new Set<Latest>();
  readonly live: LiveBoard;

  constructor(boardId: string, first: Latest) {
    const { transport, options } = first.current;
    const latest = (): Transport => ([...this.hooks].at(-1) ?? first).current.transport;
    const mounted = (): LiveBoardOptions[] =>
      (this.hooks.size > 0 ? [...this.hooks] : [first]).map(({ current }) => current.options);
    const current: Transport = {
      socket: transport.socket,
      prefix: transport.prefix,
      send: (operation, sink) => latest().send(operation, sink),
      refreshToken: () => latest().refreshToken?.(),
    };
    this.live = new LiveBoard(current, boardId, {
      ...options,
      presence: false,
      onRefusal(error, command) {
        for (const { onRefusal } of mounted()) onRefusal?.(error, command);
      },
      onEvent(event) {
        for (const { onEvent } of mounted()) onEvent?.(event);
      },
    });
  }
}

/** By client, then by `boardKey`. Weakly, since a render that never mounts cannot clean up. */
const boards = new WeakMap<object, Map<string, WeakRef<Shared>>>();
/** Stands in for the client of every transport whose key is a string. That string is then part of `boardKey`. */
const NAMED_CLIENTS = {};

function clientOf(transport: Transport): object {
  return typeof transport.key === 'string' ? NAMED_CLIENTS : (transport.key ?? transport);
}

function boardKey({ transport, options: { select } }: Latest['current'], boardId: string): string {
  const clientName = typeof transport.key === 'string' ? transport.key : null;
  return JSON.stringify([clientName, transport.prefix, boardId, select && sourceOf(select)]);
}

function boardsOf(client: object): Map<string, WeakRef<Shared>> {
  const own = boards.get(client) ?? new Map<string, WeakRef<Shared>>();
  for (const [id, shared] of own) if (!shared.deref()) own.delete(id);
  boards.set(client, own);
  return own;
}

/**
 * A board that stays current while the component is mounted, and `live`, which has its commands. Hooks on the same
 * client, board and `select` share one, which takes its other options from the first; callbacks and `presence` are each hook's own.
 */
export function useLiveBoard<Types extends DataTypes = DataTypes, Fields = unknown>(
  transport: Transport,
  boardId: string,
  options?: LiveBoardOptions<Fields>,
): LiveBoardState<Types, Fields> & { live: LiveBoard<Types, Fields> };
export function useLiveBoard(
  transport: Transport,
  boardId: string,
  options: LiveBoardOptions = {},
): LiveBoardState & { live: LiveBoard } {
  const latest = useRef({ transport, options });
  useEffect(() => {
    latest.current = { transport, options };
  });
  const client = clientOf(transport);
  const key = boardKey({ transport, options }, boardId);
  const { shared, firstState } = useMemo(() => {
    const own = new Shared(boardId, { current: { transport, options } });
    // A server renders for many users through one transport, and none may be given another's snapshot.
    const isPrivate = options.initial !== undefined && !('window' in globalThis);
    const found = isPrivate ? own : (boardsOf(client).get(key)?.deref() ?? own);
    if (!isPrivate) boardsOf(client).set(key, new WeakRef(found));
    // This is what the server rendered, however far a shared board has come by the time this hook hydrates.
    return { shared: found, firstState: own.live.getState() };
  }, [client, key]);
  const { presence = false } = options;
  const subscribe = useMemo(
    () => (listener: () => void) => {
      // Its own copy, so that a board that this hook has left never follows it to another client.
      const own = {
        get current() {
          const isSameBoard =
            clientOf(latest.current.transport) === client && boardKey(latest.current, boardId) === key;
          return isSameBoard ? latest.current : first;
        },
      };
      const first = latest.current;
      boardsOf(client).set(key, new WeakRef(shared));
      shared.hooks.add(own);
      const unsubscribe = shared.live.subscribe(listener, { presence });
      return (): void => {
        unsubscribe();
        shared.hooks.delete(own);
        // With commands unsent, it stays, so that a later hook's commands go after them.
        if (shared.hooks.size === 0 && shared.live.getState().pending === 0) boardsOf(client).delete(key);
      };
    },
    [shared, client, key, boardId, presence],
  );
  const { live } = shared;
  const state = useSyncExternalStore(subscribe, live.getState, () => firstState);
  return { ...state, board: state.board ?? firstState.board, live };
}
