import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { getOperationAST, parse } from 'graphql';
import { describe, expect, it, onTestFinished } from 'vitest';
import { EXAMPLE_TABS } from '../src/graphql/examples.js';
import { startServer } from '../src/server/index.js';
import { Api } from './support/api.js';
import { PAGES } from './support/docs.js';
import { temporaryFolder } from './support/processes.js';

const blocksOf = (page) =>
  [...readFileSync(page, 'utf8').matchAll(/```graphql\n(.*?)```/gs)].map(([, source]) => source);

describe('the docs', () => {
  it('show only operations that run, as do the GraphiQL tabs', async () => {
    const server = await startServer({ port: 0, dataDir: await temporaryFolder(), logLevel: 'silent' });
    const api = new Api(server.url);
    onTestFinished(() => api.close().then(server.stop));
    const operations = [...EXAMPLE_TABS, ...PAGES.flatMap(blocksOf)];
    expect(operations.length).toBeGreaterThan(12);

    for (const source of operations) {
      const ids = await api.seed({ P: 'ABCD', Q: 'XY' });
      const { version } = await api.board(ids.board);
      const variables = {
        elsewhereId: (await api.seed({ P: '' })).P,
        sessionId: 'tab',
        boardId: ids.board,
        listId: ids.P,
        targetId: ids.Q,
        id: ids.A,
        ids: [ids.C, ids.A],
        above: ids.X,
        below: ids.Y,
        neighbour: ids.C,
        position: 2,
        version,
        mutationId: randomUUID(),
      };
      if (getOperationAST(parse(source)).operation === 'subscription') {
        const stream = api.subscribe(source, variables);
        await expect.poll(() => stream.events.length + stream.errors.length).toBe(1);
        expect(stream.errors, source).toEqual([]);
      } else {
        const { data, errors } = await api.send(source, variables);
        expect(errors, source).toBeUndefined();
        expect(Object.values(data), source).not.toContain(null);
      }
    }
  });

  it('link only to headings that exist', () => {
    const anchorsOf = (file) =>
      [...readFileSync(file, 'utf8').matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
        heading
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
    for (const page of PAGES) {
      for (const [, target, anchor] of readFileSync(page, 'utf8').matchAll(/\]\((?!http)([^)#]*)#([^)]+)\)/g)) {
        expect(anchorsOf(new URL(target, new URL(`../${page}`, import.meta.url))), `${page}: ${target}`).toContain(
          anchor,
        );
      }
    }
  });

  it('link only to files that exist', () => {
    for (const page of PAGES) {
      for (const [, target] of readFileSync(page, 'utf8').matchAll(/\]\((?!http|#)([^)#]+)/g)) {
        expect(() => readFileSync(new URL(target, new URL(`../${page}`, import.meta.url))), page).not.toThrow();
      }
    }
  });
});
