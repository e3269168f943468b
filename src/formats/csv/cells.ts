// One row's cells to an item, and to the list that it names. A cell that breaks a limit is refused by its line.
import { z } from 'zod';
import type { DocumentItem, DocumentList } from '../../changes/document.js';
import type { Json } from '../../changes/events.js';
import { parseJson } from '../../requests/exact-json.js';
import * as inputs from '../../requests/inputs.js';
import { fitData } from '../fit-data.js';
import { badFile, check, type Notes, quoted, type ReadOptions } from '../reading.js';
import { saysArchived } from './archived.js';
import { columnNamed, type Header } from './header.js';
import { OWN_COLUMNS, unguard } from './own-columns.js';
import type { Row } from './rows.js';

function checked<Value>(schema: z.ZodType<Value>, value: unknown, line: number, what: string): Value {
  return check(schema, value, () => `Line ${line}, ${what}`);
}

export class Cells {
  readonly #header: Header;
  readonly #options: ReadOptions;
  readonly #notes: Notes;
  /** The columns that only Inorder's own CSV has. */
  readonly #own = new Map<string, number | undefined>();
  /** What tells lists of one name apart. */
  readonly #listId: number | undefined;
  /** The columns that go in `data`, by their key there. */
  readonly #others = new Map<string, number[]>();

  constructor(header: Header, options: ReadOptions, notes: Notes) {
    const { names, roles, isOwn } = header;
    this.#header = header;
    this.#options = options;
    this.#notes = notes;
    const { createdAt, data, listNumber, listArchived, listCapacity, listData } = OWN_COLUMNS;
    if (isOwn)
      for (const name of [createdAt, data, listNumber, listArchived, listCapacity, listData])
        this.#own.set(name, columnNamed(names, name));
    if (roles.list === columnNamed(names, isOwn ? OWN_COLUMNS.list : 'List Name') && roles.list !== undefined)
      this.#listId = columnNamed(names, isOwn ? listNumber : 'List ID');
    const taken = new Set([...Object.values(roles), ...this.#own.values()]);
    if (header.isRefGuessed) taken.delete(roles.ref);
    for (const [at, name] of names.entries()) {
      const key = name || `Column ${at + 1}`;
      if (!taken.has(at)) this.#others.set(key, [...(this.#others.get(key) ?? []), at]);
    }
  }

  #text({ cells }: Row, at: number | undefined): string {
    const cell = at === undefined ? '' : (cells[at] ?? '');
    return this.#header.isOwn ? unguard(cell) : cell;
  }

  /** Padding around a name or key is an accident, unless Inorder wrote it. */
  #name(row: Row, at: number | undefined): string {
    return this.#header.isOwn ? this.#text(row, at) : this.#text(row, at).trim();
  }

  #isArchived(row: Row, at: number | undefined): boolean {
    const answer = saysArchived(this.#text(row, at));
    if (answer === undefined)
      this.#notes.add(
        `A cell in ${quoted(this.#header.names[at ?? -1] ?? '')} is not a yes, a no or a date, and was taken as no`,
        `line ${row.line}: ${quoted(this.#text(row, at))}`,
      );
    return answer === true;
  }

  #json(row: Row, column: string): unknown {
    const cell = this.#text(row, this.#own.get(column));
    try {
      return cell.trim() ? parseJson(cell) : undefined;
    } catch {
      throw badFile(`Line ${row.line}, ${quoted(column)}: ${quoted(cell)} is not JSON.`);
    }
  }

  #data(row: Row, lostRef: string | undefined): Json | undefined {
    const entries: [string, string | string[]][] = [];
    for (const [key, columns] of this.#others) {
      const values = columns.map((at) => this.#text(row, at)).filter((cell) => cell.trim());
      if (values[0] !== undefined) entries.push([key, columns.length > 1 ? values : values[0]]);
    }
    const { names, roles, isOwn } = this.#header;
    const archived = this.#text(row, roles.archived);
    if (saysArchived(archived) === undefined) entries.push([names[roles.archived ?? -1] ?? '', archived]);
    if (lostRef && !isOwn && !this.#header.isRefGuessed) {
      const key = names[roles.ref ?? -1] ?? '';
      entries.push([this.#others.has(key) ? `${key} (repeated)` : key, lostRef]);
    }
    const own = this.#json(row, OWN_COLUMNS.data);
    if (entries.length === 0) return own === undefined ? undefined : checked(inputs.json, own, row.line, 'the data');
    const base = own === undefined ? [] : Object.entries(z.looseObject({}).safeParse(own).data ?? { data: own });
    const data = Object.fromEntries([...base, ...entries]);
    const subject = `Line ${row.line}, the cells that go in data`;
    if (own !== undefined) return check(inputs.json, data, () => subject);
    return fitData(data, { place: `line ${row.line}`, subject }, this.#options, this.#notes);
  }

  order(row: Row): string {
    return this.#text(row, this.#header.roles.order).trim();
  }

  ref(row: Row): string {
    return this.#name(row, this.#header.roles.ref);
  }

  isArchived(row: Row): boolean {
    return saysArchived(this.#text(row, this.#header.roles.archived)) === true;
  }

  listName(row: Row): string {
    return this.#name(row, this.#header.roles.list);
  }

  listId(row: Row): string {
    return this.#text(row, this.#listId).trim();
  }

  /** Inorder writes an empty list as a row that has only the list's cells. */
  hasItem(row: Row): boolean {
    if (!this.#header.isOwn) return !row.isListOnly;
    const ofList = (at: number): boolean => /^list\b/i.test(this.#header.names[at] ?? '');
    return row.cells.some((cell, at) => cell !== '' && !ofList(at));
  }

  /** A key that cannot be the item's ref goes in its data. */
  item(row: Row, keepsRef: boolean): DocumentItem {
    const { line } = row;
    const item: DocumentItem = {
      title: checked(inputs.text, this.#text(row, this.#header.roles.title), line, 'the title'),
    };
    const ref = this.ref(row);
    if (ref && keepsRef) item.ref = checked(inputs.key, ref, line, 'the key (--ref chooses its column)');
    const data = this.#data(row, keepsRef ? undefined : ref);
    if (data !== undefined) item.data = data;
    const createdAt = this.#text(row, this.#own.get(OWN_COLUMNS.createdAt)).trim();
    if (createdAt) item.createdAt = checked(inputs.time, createdAt, line, quoted(OWN_COLUMNS.createdAt));
    if (this.#isArchived(row, this.#header.roles.archived)) item.deleted = true;
    return item;
  }

  newList(row: Row, name: string): DocumentList {
    return { name: checked(inputs.text, name, row.line, "the list's name"), items: [] };
  }

  /** Any row of a list may hold its settings, since a spreadsheet may have sorted them. */
  settleList(row: Row, list: DocumentList): void {
    if (!this.#header.isOwn) return;
    const limit = this.#text(row, this.#own.get(OWN_COLUMNS.listCapacity)).trim();
    if (limit) list.capacity = checked(inputs.capacity, Number(limit), row.line, "the list's capacity");
    const given = this.#json(row, OWN_COLUMNS.listData);
    if (given !== undefined) list.data = checked(inputs.json, given, row.line, "the list's data");
    if (this.#isArchived(row, this.#own.get(OWN_COLUMNS.listArchived))) list.deleted = true;
  }
}
