import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { context, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { createClient } from 'graphql-ws';
import { expect, it, onTestFinished, vi } from 'vitest';
import WebSocket from 'ws';
import { LagReader } from '../../../src/server/monitoring/lag.js';
import { startBound } from '../../support/bound.js';
import { query } from '../../support/database.js';
import { startHost } from '../../support/host.js';

const figure = async (inorder, name) =>
  Number(
    (await inorder.metrics())
      .split('\n')
      .find((line) => line.startsWith(`${name} `))
      ?.slice(name.length),
  );

async function withBoard(options) {
  const host = await startHost(options);
  const boardId = randomUUID();
  await host.boards.createBoard({ id: boardId, name: 'secret' });
  return { ...host, boardId, addList: (more) => host.boards.insertList({ boardId, name: 'secret' }, more) };
}

it("gives errors to the host's logger as err, even if it throws", async () => {
  const error = vi.fn(() => {
    throw new Error('The logger is broken');
  });
  const logger = { debug() {}, info() {}, warn() {}, error };
  const { databaseUrl, addList } = await withBoard({ logger, logLevel: undefined });
  await query(databaseUrl, 'ALTER TABLE inorder.list ADD CHECK (false)');
  await expect(addList()).rejects.toMatchObject({ code: 'INTERNAL_SERVER_ERROR' });
  expect(error.mock.calls).toEqual([[{ err: expect.any(Error) }, 'Unexpected error']]);
  expect(error.mock.calls[0][0].err.code).toBe('23514');
  expect(error.mock.calls[0][0].err.detail).toBeUndefined();
});

it('times writes, reads, lock waits and deliveries, and counts each refusal once', async () => {
  const { inorder, api, boards, boardId, addList, transact } = await withBoard();
  const mirror = await api.mirror(boardId);
  let waiting: Promise<unknown> | undefined;
  await transact.pg(async (transaction) => {
    await addList({ transaction });
    waiting = addList();
    await sleep(100);
  });
  await mirror.at((await waiting).version);
  await api.board(boardId);
  expect(await figure(inorder, 'inorder_write_duration_seconds_count')).toBe(3);
  expect(await figure(inorder, 'inorder_lock_wait_seconds_count')).toBe(2);
  expect(await figure(inorder, 'inorder_delivery_delay_seconds_count')).toBe(2);
  expect(await figure(inorder, 'inorder_read_duration_seconds_count')).toBeGreaterThan(0);

  const post = (body) => ({ method: 'POST', headers: { 'content-type': 'application/json' }, body });
  await boards.insertList({}).catch(() => {});
  await boards.execute({ document: '{' });
  for (const body of ['{', '{}', '{"query":"{ no }"}']) await fetch(`${api.url}/graphql`, post(body));
  await fetch(`${api.url}/api/nothing`);
  const socket = createClient({ url: `${api.url.replace('http', 'ws')}/graphql`, webSocketImpl: WebSocket });
  for (const query of ['{ no }', '{ board(id: "x") { id } }'])
    await socket
      .iterate({ query })
      .next()
      .catch(() => {});
  await socket.dispose();
  expect(await figure(inorder, 'inorder_refusals_total{code="BAD_USER_INPUT"}')).toBe(7);
  expect(await figure(inorder, 'inorder_refusals_total{code="NOT_FOUND"}')).toBe(1);
  expect(await inorder.metrics()).not.toContain(boardId);
});

it('shows the lag of a binding', async () => {
  const { inorder, sql, look, kanban, boards, transact } = await startBound();
  await transact.pg(async (transaction) => {
    await boards.moveItem({ id: kanban.itemId(1) }, { transaction });
    await sql(`INSERT INTO "Issue" ("projectId", title) VALUES (1, 'D')`);
    expect(await figure(inorder, 'inorder_binding_lag_notes{binding="kanban"}')).toBe(1);
  });
  await look();
  expect(await figure(inorder, 'inorder_binding_lag_notes{binding="kanban"}')).toBe(0);
});

it('shows the lag of a consumer that has stopped', async () => {
  const { inorder, addList } = await withBoard();
  await (await inorder.consume('audit', () => {})).stop();
  const before = await figure(inorder, 'inorder_consumer_lag_events{consumer="audit"}');
  await addList();
  expect(await figure(inorder, 'inorder_consumer_lag_events{consumer="audit"}')).toBeGreaterThan(before);
});

it('reads the lag again only after the database has been used', async () => {
  const database = { on: vi.fn(), quietSql: vi.fn(async () => []) };
  const reader = new LagReader(database, () => false);
  await reader.current();
  database.quietSql.mockClear();
  await reader.current();
  expect(database.quietSql).not.toHaveBeenCalled();
  database.on.mock.calls[0][1]();
  await reader.current();
  expect(database.quietSql).toHaveBeenCalled();
});

it("puts spans in the host's trace, linked from their batch, with no user's text", async () => {
  const { boards, addList, transact } = await withBoard();
  const exporter = new InMemorySpanExporter();
  trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }));
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  onTestFinished(() => {
    trace.disable();
    context.disable();
  });
  const request = await trace.getTracer('host').startActiveSpan('request', async (span) => {
    await Promise.all([addList(), addList()]);
    await transact.pg((transaction) => addList({ transaction }));
    await boards.execute({ document: 'query secret { board(id: "secret") { id } }' });
    return span;
  });
  const spans = exporter.getFinishedSpans();
  const idOf = (span) => span.spanContext().spanId;
  const under = (parent) => spans.filter((span) => span.parentSpanContext?.spanId === idOf(parent));
  const operations = under(request);
  expect(operations.map(({ name }) => name)).toEqual([...Array(3).fill('inorder.insertList'), 'inorder.query']);
  for (const write of operations.slice(0, 3))
    expect(under(write).map(({ name }) => name)).toEqual(['inorder.wait', 'inorder.transaction']);
  const batch = spans.find(({ name }) => name === 'inorder.batch');
  expect(batch.links.map((link) => link.context.spanId)).toEqual(operations.slice(0, 2).map(idOf));
  expect(operations[3].attributes).toEqual({ 'error.type': 'BAD_USER_INPUT' });
  const told = spans.map(({ name, attributes, status, events }) => [name, attributes, status, events]);
  expect(JSON.stringify(told)).not.toMatch(/secret|default/);
});
