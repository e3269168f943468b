// Formats that are not read, but can be recognised, so that the refusal names the real cause.
import type { InorderError } from '../changes/errors.js';
import { badFile } from './reading.js';

const AS_M3U = 'Save the playlist as M3U.';
const AS_CSV = 'Export it as CSV.';
const WHAT_IS_READ = "Give CSV, TSV, M3U, or Inorder's or Trello's JSON.";
const MARKUP = /^\s*<(?:\?xml|\?wpl|!doctype|!--|html|table|meta|rss|opml|plist|playlist|smil|asx)\b/i;

/** Each is a sign near the start of the file, the format's name, and the way on. The first that fits is taken. */
type Sign = [RegExp, string, string];

const MARKUP_SIGNS: Sign[] = [
  [/xspf\.org/, 'an XSPF playlist', AS_M3U],
  [/<\?wpl|<asx\b/i, 'a Windows Media playlist', AS_M3U],
  [/<plist\b/, 'a property list, such as an iTunes library', AS_M3U],
  [/<opml\b/, 'an OPML outline', WHAT_IS_READ],
  [/<rss\b/, "an RSS feed, such as Jira's XML export", AS_CSV],
  [/office:spreadsheet/, 'a spreadsheet in XML', AS_CSV],
  [/<(?:!doctype html|html|table|meta)\b/i, 'a web page (HTML)', WHAT_IS_READ],
  [/</, 'XML', WHAT_IS_READ],
];
const TEXT_SIGNS: Sign[] = [
  [/^\s*\[playlist\][\r\n]+\s*\w+=/i, 'a PLS playlist', AS_M3U],
  [/^FILE ".*" \w+\s+TRACK \d+ AUDIO/m, 'a cue sheet', AS_M3U],
  [/^\s*BEGIN:VCALENDAR/, 'an iCalendar file', AS_CSV],
  [/^\{\\rtf/, 'a rich text document (RTF)', WHAT_IS_READ],
  [/^---\s+kanban-plugin:/, 'an Obsidian Kanban board in Markdown', WHAT_IS_READ],
  [/^\{".*\}\r?\n\{"/, 'JSON Lines', WHAT_IS_READ],
];
/** Each is the keys that a tool's JSON has at its top, and the format's name. */
const JSON_SIGNS: [string[], string][] = [
  [['swimlanes', 'cards'], "Wekan's JSON"],
  [['issues', 'maxResults'], "Jira's JSON"],
  [['user_stories', 'slug'], "Taiga's JSON"],
  [['projects', 'items', 'sections'], "Todoist's JSON"],
  [['playlists'], "a music library in JSON, such as Spotify's"],
];

function unreadFormat(name: string, advice: string): InorderError {
  return badFile(`The file is ${name}, which Inorder does not read. ${advice}`);
}

export function refuseOtherText(text: string): void {
  const start = text.slice(0, 4096);
  const found = (MARKUP.test(start) ? MARKUP_SIGNS : TEXT_SIGNS).find(([sign]) => sign.test(start));
  if (found) throw unreadFormat(found[1], found[2]);
}

export function refuseOtherJson(value: object): void {
  if ('_format' in value && String(value._format).startsWith('wekan')) throw unreadFormat("Wekan's JSON", AS_CSV);
  const found = JSON_SIGNS.find(([keys]) => keys.every((key) => key in value));
  if (found) throw unreadFormat(found[1], AS_CSV);
}
