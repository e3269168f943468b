// An M3U playlist to a document. A track is a line with its location, after any #EXT lines that describe it.
import { unescape as unescapeUrl } from 'node:querystring';
import type { BoardDocument, DocumentItem, DocumentList } from '../changes/document.js';
import * as inputs from '../requests/inputs.js';
import { LIMITS, limitExceeded } from '../requests/limits.js';
import { fitData } from './fit-data.js';
import { badFile, check, type Notes, nameOfFile, pacer, type ReadOptions } from './reading.js';

const DETAILS = new Map(Object.entries({ EXTALB: 'album', EXTART: 'artist', EXTGENRE: 'genre', EXTIMG: 'image' }));

interface Track {
  /** The line of its #EXTINF. */
  line?: number;
  title?: string;
  group?: string;
  details: Map<string, string | number>;
}

/** A plain playlist is only locations, so nothing but its name tells it from a table of one column. */
export function isM3u(text: string, { fileName = '' }: ReadOptions): boolean {
  return /^\s*#EXT(?:M3U|INF)\b/i.test(text) || /\.m3u8?$/i.test(fileName);
}

/** Reads `215 group-title="Rock, old",Artist - Title`: seconds, attributes, and a title after the first bare comma. */
function describe(track: Track, info: string): void {
  const withoutQuotedText = info.replace(/="[^"]*"/g, (found) => ' '.repeat(found.length));
  const comma = withoutQuotedText.indexOf(',');
  const head = comma < 0 ? info : info.slice(0, comma);
  track.title = info.slice(head.length + 1).trim();
  const seconds = Number.parseFloat(head);
  if (seconds > 0 && Number.isFinite(seconds)) track.details.set('seconds', seconds);
  for (const [, key = '', value] of head.matchAll(/(?<![\w-])([\w-]+)="([^"]*)"/g)) {
    if (value && key === 'group-title') track.group = value;
    else if (value) track.details.set(key, value);
  }
}

/** A track without a title takes its file's name. A stream's address is shown whole. */
function titleFrom(location: string): string {
  const isStream = /^(?!file:)[a-z][a-z0-9+.-]+:/i.test(location);
  if (isStream) return location;
  return nameOfFile({ fileName: /^file:/i.test(location) ? unescapeUrl(location) : location });
}

export async function readM3u(text: string, options: ReadOptions, notes: Notes): Promise<BoardDocument> {
  const { maxItems = LIMITS.importedItems } = options;
  const pace = pacer(options);
  const groups = new Map<string, { items: DocumentItem[]; refs: Set<string> }>();
  let name = nameOfFile(options);
  let currentGroup = '';
  let track: Track = { details: new Map() };
  let count = 0;
  let line = 0;

  function addTrack(location: string): void {
    if (++count > maxItems) throw limitExceeded(`Line ${line}: the file has too many tracks`, maxItems, 'items');
    const groupName = check(inputs.text, track.group ?? currentGroup, () => `Line ${line}, the group`);
    const group = groups.get(groupName) ?? { items: [], refs: new Set<string>() };
    if (groups.set(groupName, group).size > LIMITS.listsPerBoard)
      throw limitExceeded(`Line ${line}: the playlist has too many groups`, LIMITS.listsPerBoard, 'lists');
    const title = check(inputs.text, track.title || titleFrom(location), () => `Line ${line}, the title`);
    const details = Object.fromEntries([...track.details, ...(location ? [['location', location]] : [])]);
    const where = { place: `line ${line}`, subject: `Line ${line}, the track's details` };
    const item: DocumentItem = { title, data: fitData(details, where, options, notes) };
    if (!location) notes.add('A track has no location', `line ${track.line}`);
    else if (group.refs.has(location)) notes.add('A track that repeats in a list has a ref only once', where.place);
    else if (inputs.key.safeParse(location).success) item.ref = location;
    else notes.add('A location that is too long for a ref is only in data', where.place);
    group.refs.add(location);
    group.items.push(item);
    track = { details: new Map() };
  }

  for (const match of text.matchAll(/([^\r\n]*)(?:\r\n?|\n|$)/g)) {
    await pace((0.9 * match.index) / text.length);
    line++;
    const content = match[1]?.trim() ?? '';
    if (!content) continue;
    const [, tag = '', rest = ''] = /^#([\w-]+):(.*)/s.exec(content) ?? [];
    const directive = tag.toUpperCase();
    const detail = DETAILS.get(directive);
    if (!content.startsWith('#')) addTrack(content);
    else if (directive === 'EXT-X-TARGETDURATION' || directive === 'EXT-X-STREAM-INF')
      throw badFile(`Line ${line}: the file is an HLS stream, which lists the pieces of one recording and not tracks.`);
    else if (directive === 'EXTINF') {
      if (track.line !== undefined) addTrack('');
      track.line = line;
      describe(track, rest);
    } else if (directive === 'PLAYLIST') name = rest.trim() || name;
    else if (directive === 'EXTGRP') currentGroup = rest.trim();
    else if (detail) track.details.set(detail, rest.trim());
    else if (!/^#EXTM3U/i.test(content)) notes.add('Comments and settings for players were left out', `line ${line}`);
  }
  if (track.line !== undefined) addTrack('');

  const lists: DocumentList[] = [...groups].map(([group, { items }]) => ({ name: group || name, items }));
  if (lists.length === 0) notes.add('The playlist has no tracks');
  return { inorder: 1, name, lists };
}
