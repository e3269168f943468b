// What an event keeps, privately, so that it can be undone. It is stored, so its shape must stay readable.
import type { Json } from '../../changes/events.js';
import type { FormerPlace } from '../../positions/position-service.js';

/** The fields that an edit can change. */
export interface Values {
  name?: string;
  title?: string;
  ref?: string | null;
  capacity?: number | null;
  data?: Json;
}

export interface UndoRecord {
  /** Set if the event only followed a bound table. */
  isFromTable?: true;
  /** By id: where each thing that the event took from a place had stood. */
  places: Record<string, FormerPlace>;
  /** By id: what the edited fields had held. */
  values?: Record<string, Values> | undefined;
}
