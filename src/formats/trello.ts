// Trello's JSON export of a board to a document.
import { z } from 'zod';
import type { BoardDocument, DocumentItem, DocumentList } from '../changes/document.js';
import * as inputs from '../requests/inputs.js';
import { LIMITS, limitExceeded } from '../requests/limits.js';
import { fitData } from './fit-data.js';
import { check, type Notes, nameOfFile, pacer, type ReadOptions } from './reading.js';

const words = z.string().nullish();
const flag = z.boolean().nullish();
const pos = z
  .union([z.number(), z.bigint(), z.string().regex(/^-?\d+(\.\d+)?$/, 'must be a number')], 'must be a number')
  .transform(Number)
  .nullish();
const many = z.array(z.unknown()).nullish();

const label = z.object({ id: words, name: words, color: words });
const checklist = z.object({
  idCard: words,
  name: words,
  pos,
  checkItems: z.array(z.object({ name: words, state: words, due: words, pos })).nullish(),
});
const list = z.object({ id: z.string(), name: inputs.text, closed: flag, pos });
const card = z.object({
  id: inputs.key,
  idList: z.string(),
  name: inputs.text,
  closed: flag,
  pos,
  desc: words,
  due: words,
  dueComplete: flag,
  start: words,
  labels: z.array(label).nullish(),
  idLabels: z.array(z.string()).nullish(),
  checklists: z.array(checklist).nullish(),
  attachments: many,
  idMembers: many,
  customFieldItems: many,
});
const board = z.object({
  name: words,
  desc: words,
  lists: z.array(list),
  cards: z.array(z.unknown()),
  labels: z.array(label).nullish(),
  checklists: many,
  actions: many,
});

function checked<Value>(schema: z.ZodType<Value>, value: unknown, ...path: (string | number)[]): Value {
  return check(schema, value, (inner) => z.core.toDotPath([...path, ...inner]));
}

function byPos<Thing extends { pos?: number | null | undefined }>(things: Thing[]): Thing[] {
  return things.sort((a, b) => (a.pos ?? Number.MAX_VALUE) - (b.pos ?? Number.MAX_VALUE));
}

function dataOf(
  { desc, due, dueComplete, start }: z.output<typeof card>,
  labels: z.output<typeof label>[],
  checklists: z.output<typeof checklist>[],
): object | undefined {
  const entries = Object.entries({
    description: desc,
    labels: labels.map(({ name, color }) => ({ name: name ?? '', color: color ?? null })),
    start,
    due,
    dueComplete,
    checklists: byPos(checklists).map(({ name, checkItems }) => ({
      name: name ?? '',
      items: byPos(checkItems ?? []).map(({ name, state, due }) => ({
        name: name ?? '',
        done: state === 'complete',
        ...(due && { due }),
      })),
    })),
  }).filter(([, value]) => (Array.isArray(value) ? value.length > 0 : value));
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

export async function readTrello(value: unknown, options: ReadOptions, notes: Notes): Promise<BoardDocument> {
  const { name, desc, lists, cards, labels, checklists, actions } = checked(board, value);
  const openLists = lists.filter(({ closed }) => !closed);
  const firstTooMany = openLists[LIMITS.listsPerBoard];
  if (firstTooMany) {
    const place = `lists[${lists.indexOf(firstTooMany)}]`;
    throw limitExceeded(`${place}: the board has too many lists`, LIMITS.listsPerBoard, 'lists a board');
  }
  const pace = pacer(options);
  const labelsById = new Map(labels?.map((label) => [label.id, label]));
  const checklistsByCard = new Map<unknown, z.output<typeof checklist>[]>();
  for (const [at, given] of (checklists ?? []).entries()) {
    await pace(0);
    const found = checked(checklist, given, 'checklists', at);
    checklistsByCard.set(found.idCard, [...(checklistsByCard.get(found.idCard) ?? []), found]);
  }

  type Group = {
    list: Omit<DocumentList, 'items'>;
    cards: { pos: number | null | undefined; item: DocumentItem }[];
    refs: Set<string>;
  };
  const groupOf = (list: Group['list']): Group => ({ list, cards: [], refs: new Set() });
  const groups = byPos(lists).map(
    ({ id, name, closed }) => [id, groupOf({ name, ...(closed && { deleted: true }) })] as const,
  );
  const groupsById = new Map(groups);
  const strays = groupOf({ name: 'No list' });
  for (const [at, given] of cards.entries()) {
    await pace((0.9 * at) / cards.length);
    const found = checked(card, given, 'cards', at);
    const place = `cards[${at}]`;
    const group = groupsById.get(found.idList) ?? strays;
    if (group === strays) notes.add('Cards whose list is not in the file are in "No list"', place);
    const item: DocumentItem = { title: found.name };
    if (group.refs.size < group.refs.add(found.id).size) item.ref = found.id;
    else notes.add('An id that repeats in a list stays with its first card', place);
    const details = dataOf(
      found,
      found.labels ?? (found.idLabels ?? []).flatMap((id) => labelsById.get(id) ?? []),
      checklistsByCard.get(found.id) ?? found.checklists ?? [],
    );
    if (details) item.data = fitData(details, { place, subject: place }, options, notes);
    if (found.closed) item.deleted = true;
    if (found.attachments?.length) notes.add('Attachments were left out', place);
    if (found.idMembers?.length) notes.add('Members were left out', place);
    if (found.customFieldItems?.length) notes.add('Custom fields were left out', place);
    group.cards.push({ pos: found.pos, item });
  }
  if (actions?.length) notes.add('Comments and activity were left out');

  return {
    inorder: 1,
    name: name || nameOfFile(options),
    ...(desc && { data: { description: desc } }),
    lists: [...groups.map(([, group]) => group), ...(strays.cards.length > 0 ? [strays] : [])].map(
      ({ list, cards }) => ({
        ...list,
        items: byPos(cards).map(({ item }) => item),
      }),
    ),
  };
}
