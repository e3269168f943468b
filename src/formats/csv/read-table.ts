// CSV or TSV to a document.

import type { DocumentItem, DocumentList } from '../../changes/document.js';
import { LIMITS, limitExceeded } from '../../requests/limits.js';
import { badFile, lineEndsIn, Notes, nameOfFile, pacer, quoted, type Reading, type ReadOptions } from '../reading.js';
import { Cells } from './cells.js';
import { findHeader, type Header, noteRivals } from './header.js';
import { layoutOf } from './layouts.js';
import { ListHint } from './list-hint.js';
import { type Ordered, orderOf } from './order.js';
import { withRolesByCells } from './roles-by-cells.js';
import { type Row, rowsOf } from './rows.js';

interface Entry extends Ordered {
  item: DocumentItem;
}

interface Group {
  list: DocumentList;
  entries: Entry[];
  refs: Set<string>;
}

/** Every line end becomes LF, so that how a file was saved makes no difference. */
function withLineFeeds(text: string): string {
  return text.replace(/\r\n?/g, '\n');
}

/** In Inorder's own CSV, a CR within quotes is part of the user's text. */
function withLineFeedsBetweenRows(text: string): string {
  return text.replace(/"[^"]*"|\r\n?/g, (found) => (found.startsWith('"') ? found : '\n'));
}

function withoutSpacesAfter(delimiter: string, text: string): string {
  return text.replace(/"[^"]*"|[,;|\t] +/g, (found) => (found.startsWith(delimiter) ? delimiter : found));
}

/** Lists whose names differ only in case or punctuation may be one list, typed twice. */
function noteLookalikes(names: string[], notes: Notes): void {
  const seen = new Map<string, string>();
  for (const name of names) {
    const key = name
      .normalize('NFKC')
      .toLowerCase()
      .replace(/[\s.-]+/g, '');
    const first = seen.get(key) ?? name;
    seen.set(key, first);
    if (first !== name)
      notes.add('Lists with nearly the same name were kept apart', `${quoted(first)} and ${quoted(name)}`);
  }
}

/** Whether the row holds an item or a list. One whose cells may have slipped to other columns is refused. */
function isContent(row: Row, { names, line: headerLine, isOwn }: Header, notes: Notes): boolean {
  const { cells, line, quotes } = row;
  const width = cells.findLastIndex((cell) => cell.trim()) + 1;
  if (width === 0 && quotes !== 'broken') return false;
  // The fence around a table that was copied from Markdown.
  if (cells.length === 1 && /^```\w*$/.test(cells[0] ?? '') && (line < headerLine || names.length > 1)) return false;
  if (line <= headerLine) {
    const text = cells.join(' ').trim();
    if (line < headerLine && !/^sep=/i.test(text))
      notes.add('Text above the header was left out', `line ${line}: ${quoted(text)}`);
    return false;
  }
  if (quotes === 'broken' || (quotes && cells.length !== names.length))
    throw badFile(
      `Line ${line}: a quote is not closed, or is out of place. Within a quoted cell, write a quote as "".`,
    );
  if (width > names.length)
    throw badFile(
      `Line ${line}: the row has ${width} cells, but the header has ${names.length}. Put quotes around a cell that ` +
        'holds the delimiter, or name the right one with --delimiter.',
    );
  if (names.length > 1 && names.every((name, at) => name === cells[at]?.trim())) {
    notes.add('A repeat of the header was left out', `line ${line}`);
    return false;
  }
  if (/^(?:grand |sub)?total:?$/i.test(cells[0] ?? ''))
    notes.add('A row that may be a total was read as an item', `line ${line}`);
  if (quotes) notes.add('Quotes that were not doubled were kept as text', `line ${line}`);
  if (row.mayBeJoined && !isOwn)
    notes.add('A quoted cell of several lines was read as one cell, but may be several rows', `line ${line}`);
  if (cells.length < names.length)
    notes.add('A row has fewer cells than the header; the rest are empty', `line ${line}`);
  return true;
}

function* contentRows(text: string, header: Header, notes: Notes): Generator<Row> {
  for (const row of rowsOf(text, header.delimiter, header.names.length)) if (isContent(row, header, notes)) yield row;
}

/** Refuses the first row that is over the limit. It only counts, so a file that is too long has no item built. */
async function limitRows(text: string, header: Header, options: ReadOptions): Promise<void> {
  const { maxItems = LIMITS.importedItems } = options;
  // The header has a line, and every row has at least one.
  if (lineEndsIn(text) <= maxItems) return;
  const unusedNotes = new Notes();
  const layout = layoutOf(header, options);
  const cells = new Cells(layout.header, options, unusedNotes);
  const pace = pacer(options);
  let count = 0;
  for (const row of layout.arrange(contentRows(text, header, unusedNotes), unusedNotes)) {
    await pace(0);
    if (cells.hasItem(row) && ++count > maxItems)
      throw limitExceeded(`Line ${row.line}: the file has too many rows`, maxItems, 'items');
  }
}

export async function readTable(file: string, options: ReadOptions, notes: Notes): Promise<Reading> {
  const byNames = findHeader(withLineFeeds(file.slice(0, 512 * 1024)), options);
  const { delimiter, isOwn } = byNames;
  const lines = isOwn ? withLineFeedsBetweenRows(file) : withLineFeeds(file);
  const text = byNames.isSpaced ? withoutSpacesAfter(delimiter, lines) : lines;
  // Lists in the bin do not count towards a board's limit.
  const maxLists = isOwn ? LIMITS.importedLists : LIMITS.listsPerBoard;
  await limitRows(text, byNames, options);
  const header = await withRolesByCells(byNames, () => contentRows(text, byNames, new Notes()), options, notes);
  const layout = layoutOf(header, options);
  const { names, roles } = layout.header;
  noteRivals(layout.header, options, notes);
  const cells = new Cells(layout.header, options, notes);
  const listHint = roles.list === undefined && !options.list ? new ListHint(header) : undefined;
  const groups = new Map<string, Group>();
  const lists: Group[] = [];
  const all: Entry[] = [];
  const pace = pacer(options);

  function groupOf(row: Row): Group {
    const named = cells.listName(row);
    const id = cells.listId(row);
    const isUnnamed = roles.list !== undefined && !named && !(isOwn && id);
    const name = roles.list === undefined ? nameOfFile(options) : isUnnamed ? 'No list' : named;
    if (isUnnamed) notes.add('Rows that name no list are in "No list"', `line ${row.line}`);
    const key = `${id}\0${named.normalize()}`;
    const found = groups.get(key);
    if (found) return found;
    const group = { list: cells.newList(row, name), entries: [], refs: new Set<string>() };
    if (lists.push(group) > maxLists)
      throw limitExceeded(`Line ${row.line}: too many lists (--list chooses their column)`, maxLists, 'lists');
    groups.set(key, group);
    // A row that was added in a spreadsheet has no list id, and joins the first list of its name.
    const byName = key.slice(id.length);
    if (!groups.has(byName)) groups.set(byName, group);
    return group;
  }

  for (const row of layout.arrange(contentRows(text, header, notes), notes)) {
    await pace((0.9 * row.end) / text.length);
    listHint?.see(row);
    const { list, entries, refs } = groupOf(row);
    cells.settleList(row, list);
    if (!cells.hasItem(row)) continue;
    // On a board, an item in the bin may share its ref with a live one.
    const ref = isOwn && cells.isArchived(row) ? '' : cells.ref(row);
    const isRepeat = ref !== '' && refs.size === refs.add(ref).size;
    if (isRepeat) notes.add('A key that repeats in a list stays with its first row', `line ${row.line}`);
    const entry = { item: cells.item(row, !isRepeat), line: row.line, order: cells.order(row), value: 0 };
    if (!entry.item.title && !isOwn) notes.add('A row has no title', `line ${row.line}`);
    entries.push(entry);
    all.push(entry);
  }

  const name = names[roles.order ?? -1];
  const compare = name === undefined ? undefined : orderOf(all, { name, delimiter, decimal: options.decimal }, notes);
  for (const { list, entries } of lists) {
    await pace(0.95);
    list.items = (compare ? entries.sort(compare) : entries).map(({ item }) => item);
  }
  listHint?.addTo(notes);
  noteLookalikes(
    lists.map(({ list }) => list.name),
    notes,
  );
  if (lists.length === 0) notes.add('The file has a header and no rows');
  return {
    document: { inorder: 1, name: nameOfFile(options), lists: lists.map(({ list }) => list) },
    format: delimiter === '\t' && names.length > 1 ? 'TSV' : 'CSV',
    columns: Object.fromEntries(Object.entries(roles).map(([role, at]) => [role, names[at] ?? ''])),
  };
}
