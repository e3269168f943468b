import { z } from 'zod';
import { COPY_NAMING, INPUTS } from '../changes/inputs.js';
import { copyBoard, copyList } from '../commands/documents/copy.js';
import { importBoard } from '../commands/documents/import.js';
import { tagOf } from '../database/placed-rows.js';
import { writeCsv, writeJson } from '../formats/write.js';
import { requireWrite } from '../requests/caller.js';
import { checkDocument } from '../requests/check-document.js';
import { checkOfField, checksOf } from '../requests/input-checks.js';
import { id, text } from '../requests/inputs.js';
import { placing, withPlacement } from './item-routes.js';
import { boardReply } from './list-routes.js';
import { headerView, messagePartsView, readUpload } from './read-upload.js';
import { fromText, NO_QUERY, type Route, route } from './route.js';
import { boardView, listView, viewList } from './views.js';

/** The command takes ten times as many; a server has other callers to think of. */
const MAX_ITEMS = 100_000;

const FORMATS = {
  json: { write: writeJson, type: 'application/json' },
  csv: { write: writeCsv, type: 'text/csv' },
};

const params = z.object({ id });
const copying = z.strictObject(checksOf(COPY_NAMING));
const option = text.optional();
const documentView = z.object({ inorder: z.literal(1), name: z.string(), lists: z.array(z.unknown()) });
const summary = z.object({
  format: z.string(),
  columns: z.record(z.string(), z.string()),
  lists: z.int(),
  items: z.int(),
  deleted: z.int(),
  notes: z.array(z.string()),
  noteParts: z.array(messagePartsView),
  header: headerView,
});

/** RFC 6266. A board's name is anybody's text, so only its letters and digits reach the header. */
function attachment(name: string, extension: string): string {
  const words = name.match(/[\p{L}\p{M}\p{N}]+/gu)?.join('-') ?? 'board';
  const stem = [...words].slice(0, 60).join('');
  const plain = stem.replace(/[^\w-]/gu, '_');
  return `attachment; filename="${plain}.${extension}"; filename*=UTF-8''${encodeURIComponent(stem)}.${extension}`;
}

export const documentRoutes: Route[] = [
  route({
    method: 'POST',
    path: '/boards/import',
    name: 'importBoard',
    summary:
      'Makes a board from a file of up to 8 MB and 100,000 items. With `dryRun`, only answers with the document.',
    statuses: [201, 200],
    isUnconditional: true,
    takesFile: true,
    params: z.object({}),
    query: z.strictObject({
      fileName: option,
      name: option,
      title: option,
      list: option,
      order: option,
      ref: option,
      encoding: option,
      delimiter: option,
      decimal: option,
      shorten: fromText(z.boolean()),
      keepIds: fromText(z.boolean()),
      dryRun: fromText(z.boolean()),
    }),
    body: z.instanceof(Uint8Array),
    answer: z.union([z.object({ id: z.guid(), summary }), z.object({ document: documentView, summary })]),
    async run({ query: { keepIds, dryRun, ...options }, body = new Uint8Array() }, { session, write, root }) {
      requireWrite(session.caller, true);
      return session.service.importing(session.caller, async () => {
        const { document, summary } = await readUpload(body, { ...options, maxItems: MAX_ITEMS });
        const checked = await checkDocument(document);
        if (dryRun) return { body: { document, summary } };
        const { board } = await write(importBoard, { document: checked, keepIds });
        return { status: 201, body: { id: board.id, summary }, headers: { location: `${root}/boards/${board.id}` } };
      });
    },
  }),
  route({
    method: 'GET',
    path: '/boards/{id}/export',
    name: 'exportBoard',
    summary: 'Gives a board as a file, from one snapshot, with what is deleted.',
    isUnconditional: true,
    otherTypes: [FORMATS.csv.type],
    params,
    query: z.strictObject({ format: z.enum(['json', 'csv']).default('json') }),
    answer: documentView,
    run: async ({ params, query: { format } }, { session: { service, caller } }) => ({
      download: (send) =>
        service.export(caller, params, (parts, name) => {
          const { write, type } = FORMATS[format];
          const headers = { 'content-type': `${type}; charset=utf-8`, 'content-disposition': attachment(name, format) };
          return send(headers, write(parts));
        }),
    }),
  }),
  route({
    method: 'POST',
    path: '/boards/{id}/copies',
    name: 'copyBoard',
    summary: 'Copies a board, with its live lists and, unless `withItems` is false, their live items.',
    statuses: [201],
    isUnconditional: true,
    params,
    query: NO_QUERY,
    body: copying.extend({ withItems: checkOfField(INPUTS.copyBoard.withItems) }).optional(),
    answer: boardView,
    async run({ params, body }, access) {
      const { board } = await access.write(copyBoard, { ...params, ...body });
      const headers = { location: `${access.root}/boards/${board.id}` };
      return { ...(await boardReply(access, board.id)), status: 201, headers };
    },
  }),
  route({
    method: 'POST',
    path: '/lists/{id}/copies',
    name: 'copyList',
    summary: 'Copies a list with its live items, by default to just after it.',
    statuses: [201],
    isUnconditional: true,
    params,
    query: NO_QUERY,
    body: copying.extend({ boardId: checkOfField(INPUTS.copyList.boardId), ...placing.shape }).optional(),
    answer: listView,
    async run({ params, body }, { write, root }) {
      const { list } = await write(copyList, { ...params, ...withPlacement(body) });
      const view = viewList(root, list);
      return { status: 201, body: view, version: tagOf(list), headers: { location: view.links.items } };
    },
  }),
];
