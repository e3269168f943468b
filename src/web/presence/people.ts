import { randomId } from '../../client/random-id.js';
import { subject } from '../network/connection.js';

/** What one tab tells the others. */
type PresenceState = {
  /** The same in all of a browser's tabs: it tells people apart where nobody signs in. */
  browser?: string;
  dragging?: string[];
  editing?: string;
};

/** Another tab that has the board open. */
export interface Person {
  id: string;
  actor: string | null;
  state: PresenceState;
  /** It is another tab of the user's own. */
  isSelf: boolean;
}

const BROWSER_KEY = 'inorder.browser';
/** White text can be read on each. */
const COLOURS = ['#be185d', '#0f766e', '#b45309', '#1d4ed8', '#7e22ce', '#15803d', '#c2410c', '#0e7490'];
const GUESTS = 'Badger Crane Dolphin Elk Fox Gecko Heron Ibis Jay Koala Lynx Moose Newt Otter Puffin Robin Swan'.split(
  ' ',
);
/** More ids would not fit in the 2 KB that a state may have. */
const MOST_DRAGGED = 40;

const browser = localStorage.getItem(BROWSER_KEY) ?? randomId();
localStorage.setItem(BROWSER_KEY, browser);
let mine: PresenceState = { browser };

/** Changes a part of this tab's state; `undefined` clears a key. */
export function sharePresence(live: { setPresence(state: PresenceState): void }, part: PresenceState): void {
  mine = { ...mine, ...part };
  live.setPresence({ ...mine, dragging: mine.dragging?.slice(0, MOST_DRAGGED) });
}

/** Another program may have sent any JSON, so only what fits is kept. */
export function peopleAmong(sessions: readonly { id: string; actor: string | null; state: unknown }[]): Person[] {
  return sessions
    .map(({ id, actor, state }) => ({ id, actor, state: readState(Object(state)) }))
    .map((tab) => ({ ...tab, isSelf: subject ? tab.actor === subject : tab.state.browser === browser }));
}

function readState({ browser, dragging, editing }: Record<string, unknown>): PresenceState {
  const isText = (value: unknown): value is string => typeof value === 'string';
  return {
    browser: isText(browser) ? browser : undefined,
    dragging: Array.isArray(dragging) ? dragging.filter(isText) : undefined,
    editing: isText(editing) ? editing : undefined,
  };
}

/** The same for all the tabs of one person. */
export function keyOf({ id, actor, state }: Person): string {
  return actor ?? state.browser ?? id;
}

export function nameOf(person: Person): string {
  if (person.isSelf) return 'Your other window';
  return person.actor ?? `${pick(GUESTS, person)} (guest)`;
}

export function colourOf(person: Person): string {
  return pick(COLOURS, person);
}

function pick(choices: string[], person: Person): string {
  const hash = [...keyOf(person)].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 65_521, 0);
  return choices[hash % choices.length] ?? '';
}
