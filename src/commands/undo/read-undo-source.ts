import { InorderError } from '../../changes/errors.js';
import { type BoardEvent, listsChangedBy } from '../../changes/events.js';
import { type LoggedEvent, readEvents, readPrivate } from '../../live/event-log.js';
import { LIMITS } from '../../requests/limits.js';
import { COST } from '../../sharing/effort.js';
import type { Draft } from '../../writes/draft/draft.js';
import type { Edit } from '../../writes/draft/edit.js';
import type { UndoRecord } from '../../writes/draft/undo-record.js';

const PAGE = { events: 500, bytes: 256 * 1024 };

export interface UndoSource extends LoggedEvent<UndoRecord> {
  /** All that has happened since, oldest first: on the board, and to its lists while they were on others. */
  later: BoardEvent[];
}

type EventKey = Pick<BoardEvent, 'boardId' | 'version'>;

function cannotUndo(why: string): InorderError {
  return new InorderError('CANNOT_UNDO', `The event cannot be undone: ${why}.`);
}

function tooFarBehind(): InorderError {
  return cannotUndo(`it is behind more than ${LIMITS.undoEvents.toLocaleString('en-US')} others`);
}

/** Reads the event to undo, with the record kept for undoing it, and all the events after it. */
export async function readUndoSource(edit: Edit, version: number): Promise<UndoSource> {
  const { draft, boardId } = edit;
  const latest = edit.board().version;
  if (latest - version > LIMITS.undoEvents) throw tooFarBehind();
  const log = new EventReader(draft);
  const events = await log.read({ boardId, version }, (event) => event.version === latest);
  const [event, ...own] = events;
  if (!event || events.length !== latest - version + 1)
    throw cannotUndo('there is no such event, or it has been pruned');
  const { undo, other = null } = await log.privatePartsOf(event);
  if (!undo) throw cannotUndo('it was stored without what that needs');
  if (undo.isFromTable) throw cannotUndo('it came from the bound table, so change the row instead');
  return { event, undo, other, later: await withAbsences(log, own) };
}

/**
 * Adds what other boards did to this board's lists. For each list that left and later came back, the events that
 * changed it while it was away are put right after its departure.
 */
async function withAbsences(log: EventReader, ownEvents: readonly BoardEvent[]): Promise<BoardEvent[]> {
  const lastArrivals = new Map(ownEvents.map((event) => [transferredList(event, 'ListInserted'), event.version]));
  const events: BoardEvent[] = [];
  for (const event of ownEvents) {
    events.push(event);
    const listId = transferredList(event, 'ListDeleted');
    const hasComeBack = listId && (lastArrivals.get(listId) ?? 0) >= event.version;
    if (!hasComeBack) continue;
    const isDeparture = (each: BoardEvent): boolean => transferredList(each, 'ListDeleted') === listId;
    // The list may have gone through several boards. Each departure names the event of its next arrival.
    let departure: BoardEvent | undefined = event;
    while (departure) {
      const { other: arrival } = await log.privatePartsOf(departure);
      const isStillAway = arrival && arrival.boardId !== event.boardId;
      const eventsWhileThere: BoardEvent[] = isStillAway ? await log.read(arrival, isDeparture, listId) : [];
      events.push(...eventsWhileThere);
      if (events.length > LIMITS.undoEvents) throw tooFarBehind();
      departure = eventsWhileThere.find(isDeparture);
    }
  }
  return events;
}

/** The id of the list that the event brought from another board or sent to one, if it did. */
function transferredList({ changes: [change] }: BoardEvent, type: 'ListInserted' | 'ListDeleted'): string | undefined {
  return change?.__typename === type && change.transferred ? change.listId : undefined;
}

/** Reads events within the limits of one undo: first the stored ones, then those that the running batch has made. */
class EventReader {
  /** The size of the later events read so far. It is undefined until the event to undo, which does not count, is read. */
  #bytes: number | undefined;

  constructor(private readonly draft: Draft) {}

  /** Reads a board's events from `first` up to one that `isLast` accepts. With `listId`, reads only that list's. */
  async read(first: EventKey, isLast: (event: BoardEvent) => boolean, listId?: string): Promise<BoardEvent[]> {
    const events: BoardEvent[] = [];
    for (let { version } = first; events.length <= LIMITS.undoEvents; ) {
      const page = await this.#page({ boardId: first.boardId, version }, listId);
      for (const event of page) {
        events.push(event);
        if (isLast(event)) return events;
        version = event.version + 1;
      }
      if (page.length === 0) break;
    }
    return events;
  }

  async privatePartsOf(event: BoardEvent): Promise<Partial<LoggedEvent<UndoRecord>>> {
    const { draft } = this;
    const own = draft.eventAt(event.boardId, event.version);
    if (!own) draft.effort.spend(COST.roundTrip);
    return own ?? readPrivate<UndoRecord>(draft.sql, draft.tenant, event);
  }

  async #page({ boardId, version }: EventKey, listId: string | undefined): Promise<BoardEvent[]> {
    const { draft } = this;
    if (!draft.eventAt(boardId, version)) {
      const isFirst = this.#bytes === undefined;
      const request = { boardId, afterVersion: version - 1, count: PAGE.events, listId };
      const { pages, bytes } = await readEvents(draft.sql, draft.tenant, [request], isFirst ? 0 : PAGE.bytes);
      this.#bytes = isFirst ? 0 : (this.#bytes ?? 0) + bytes;
      if (this.#bytes > LIMITS.undoBytes) throw cannotUndo('it is behind more than 32 MB of others');
      draft.effort.spend(COST.roundTrip + bytes * COST.byteRead);
      if (pages[0]?.length) return pages[0];
    }
    return [...draft.events.kept.values()]
      .map(({ event }) => event)
      .filter((event) => event.boardId === boardId && event.version >= version)
      .filter(({ changes }) => listId === undefined || listsChangedBy(changes).includes(listId));
  }
}
