import type { DraggableLocation, DragStart, DropResult } from '@hello-pangea/dnd';
import type { BoardState, ItemState, ListState, LiveBoard, Placement } from '../client/index.js';

export function matches(title: string, needle: string): boolean {
  return title.toLowerCase().includes(needle);
}

export function visibleItems(list: ListState | undefined, needle: string): readonly ItemState[] {
  const items = list?.items ?? [];
  return needle ? items.filter(({ title }) => matches(title, needle)) : items;
}

/** A board held still for a drag takes in cards loaded since, so that the drag can scroll on down a long column. */
export function withLaterPages(frozen: BoardState, latest: BoardState): BoardState {
  const shown = new Set(frozen.lists.flatMap(({ items }) => items.map(({ id }) => id)));
  const lists = frozen.lists.map((list) => {
    const later = latest.lists.find(({ id }) => id === list.id)?.items.slice(list.items.length, list.itemCount) ?? [];
    return later.length > 0 ? { ...list, items: [...list.items, ...later.filter(({ id }) => !shown.has(id))] } : list;
  });
  return { ...frozen, lists };
}

/** Names the neighbours that the person saw, so that the drop lands right in a filtered or outdated view. */
function between(rows: readonly { id: string }[], id: string, index: number, fallback: Placement): Placement {
  const others = rows.filter((row) => row.id !== id);
  const at = Math.min(index, others.length);
  return { after: others[at - 1]?.id, before: others[at]?.id, ...fallback };
}

/** `board` is the one that was on the screen during the drag. */
export function drop(
  live: LiveBoard,
  board: BoardState,
  needle: string,
  { draggableId: id, type, source, destination }: DropResult,
): void {
  if (!destination || (destination.droppableId === source.droppableId && destination.index === source.index)) return;
  const { droppableId: listId, index } = destination;
  if (type === 'column') {
    live.moveList({ id, to: between(board.lists, id, index, { position: index + 1 }) });
  } else {
    const rows = visibleItems(
      board.lists.find((list) => list.id === listId),
      needle,
    );
    live.moveItem({ id, listId, to: between(rows, id, index, needle ? { edge: 'BOTTOM' } : { position: index + 1 }) });
  }
}

/** What is being dragged and where it is, in words for a screen reader. */
export function describe(
  board: BoardState,
  needle: string,
  { type, source }: DragStart,
  at: DraggableLocation,
): string {
  if (type === 'column') return `${board.lists[source.index]?.name}, column ${at.index + 1} of ${board.lists.length}`;
  const [from, to] = [source, at].map(({ droppableId }) => board.lists.find(({ id }) => id === droppableId));
  return `${visibleItems(from, needle)[source.index]?.title}, position ${at.index + 1} in ${to?.name}`;
}

/**
 * A lifted card is replaced by a clone, but the browser goes on sending the touch to the element where it began.
 * From there it no longer bubbles to the window, where the library listens, so this passes it on.
 */
export function forwardTouch({ target }: { target: EventTarget }): void {
  if (!(target instanceof HTMLElement)) return;
  const touching = new AbortController();
  const forward = (event: TouchEvent): void => {
    if (event.type !== 'touchmove') touching.abort();
    if (target.isConnected) return;
    event.preventDefault();
    window.dispatchEvent(Object.assign(new Event(event.type), { touches: event.touches }));
  };
  for (const type of ['touchmove', 'touchend', 'touchcancel'] as const) {
    target.addEventListener(type, forward, { passive: false, signal: touching.signal });
  }
}

/**
 * The library moves a card by keyboard only into a column that is wholly in sight. So this scrolls there first, and
 * passes the key on two frames later, when the library has measured the scroll.
 */
export function revealNextColumn(event: KeyboardEvent): void {
  if (!event.isTrusted || (event.key !== 'ArrowLeft' && event.key !== 'ArrowRight')) return;
  const column = document.querySelector('.column:has(.is-target)');
  const next = event.key === 'ArrowLeft' ? column?.previousElementSibling : column?.nextElementSibling;
  if (!next?.matches('.column')) return;
  const before = scrollX;
  next.scrollIntoView({ block: 'nearest', inline: 'nearest' });
  if (scrollX === before) return;
  event.preventDefault();
  event.stopImmediatePropagation();
  requestAnimationFrame(() => requestAnimationFrame(() => dispatchEvent(new KeyboardEvent('keydown', event))));
}
