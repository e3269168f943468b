// Finds the first item or list of a JSON file that is over a limit, without building any of the file's values.
import { LIMITS, limitExceeded } from '../requests/limits.js';
import { lineEndsIn, pacer, type ReadOptions } from './reading.js';

/** An object or array that the scan is inside. */
interface Container {
  /** Such as `lists[2].items`. */
  path: string;
  /** What the elements are, if this is an array whose elements count towards a limit. */
  holds: 'lists' | 'items' | undefined;
  isArray: boolean;
  /** How many elements have begun. */
  length: number;
}

/** Inorder has its items within its lists, and Trello has them in `cards`. */
const ITEMS_PATH = /^(?:cards|lists\[\d+\]\.items)$/;
/** An item lies this deep: within the board, its lists, a list and that list's items. */
const DEEPEST = 4;
const CHARACTERS_BETWEEN_PAUSES = 64 * 1024;

/** The offset of the quote that closes the string, or the text's length if none does. */
function endOfString(text: string, opening: number): number {
  for (let at = text.indexOf('"', opening + 1); at >= 0; at = text.indexOf('"', at + 1)) {
    let backslashes = 0;
    while (text[at - 1 - backslashes] === '\\') backslashes++;
    if (backslashes % 2 === 0) return at;
  }
  return text.length;
}

function containerIn(parent: Container | undefined, key: string, isArray: boolean): Container {
  let path = '';
  if (parent?.isArray) path = `${parent.path}[${parent.length - 1}]`;
  else if (parent) path = parent.path ? `${parent.path}.${key}` : key;
  let holds: Container['holds'];
  if (isArray && path === 'lists') holds = 'lists';
  else if (isArray && ITEMS_PATH.test(path)) holds = 'items';
  return { path, holds, isArray, length: 0 };
}

/** It follows only brackets, commas and strings. Whether the text is valid JSON is left to the parser. */
export async function limitJsonRows(text: string, options: ReadOptions): Promise<void> {
  const limits = { lists: LIMITS.importedLists, items: options.maxItems ?? LIMITS.importedItems };
  const counts = { lists: 0, items: 0 };
  const pace = pacer(options);
  const containers: Container[] = [];
  let depth = 0;
  let key = '';
  let mayBeginElement = false;
  let nextPause = CHARACTERS_BETWEEN_PAUSES;
  for (let at = 0; at < text.length; at++) {
    if (at >= nextPause) {
      nextPause = at + CHARACTERS_BETWEEN_PAUSES;
      await pace(0);
    }
    const character = text.charAt(at);
    if (character <= ' ') continue;
    const container = depth > 0 && depth <= DEEPEST ? containers[depth - 1] : undefined;
    if (mayBeginElement && container?.isArray && character !== ']') {
      const { holds, path, length } = container;
      if (holds && ++counts[holds] > limits[holds]) {
        const place = `Line ${lineEndsIn(text.slice(0, at)) + 1}, ${path}[${length}]`;
        throw limitExceeded(`${place}: the file has too many ${holds}`, limits[holds], holds);
      }
      container.length += 1;
    }
    mayBeginElement = character === '[' || character === ',';
    if (character === '"') {
      const end = endOfString(text, at);
      if (container) key = text.slice(at + 1, end);
      at = end;
    } else if (character === '[' || character === '{') {
      if (depth < DEEPEST) containers[depth] = containerIn(container, key, character === '[');
      depth += 1;
    } else if (character === ']' || character === '}') {
      depth -= 1;
      if (depth <= 0) return;
    }
  }
}
