import { useEffect, useMemo, useRef, useSyncExternalStore } from 'react';
import { LiveBoard, type LiveBoardOptions, type LiveBoardState } from './live-board.js';
import type { Transport } from './transport.js';

/**
 * A board that stays current while the component is mounted, and `live`, which has its commands.
 * Make `transport` once, outside the component. Of `options`, only the callbacks may change later.
 */
export function useLiveBoard(
  transport: Transport,
  boardId: string,
  options: LiveBoardOptions = {},
): LiveBoardState & { live: LiveBoard } {
  const latest = useRef(options);
  useEffect(() => {
    latest.current = options;
  });
  const live = useMemo(
    () =>
      new LiveBoard(transport, boardId, {
        ...latest.current,
        onRefusal: (error) => latest.current.onRefusal?.(error),
        onEvent: (event) => latest.current.onEvent?.(event),
      }),
    [transport, boardId],
  );
  return { ...useSyncExternalStore(live.subscribe, live.getState, live.getState), live };
}
