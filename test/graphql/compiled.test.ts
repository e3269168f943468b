import { execute, getOperationAST, parse } from 'graphql';
import { pino } from 'pino';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { BoardService } from '../../src/boards/board-service.js';
import { OPEN_CALLER } from '../../src/boards/caller.js';
import { Database } from '../../src/database/connections.js';
import { reach } from '../../src/database/endpoint.js';
import { CompiledQueries, RUNS_BEFORE_COMPILING } from '../../src/graphql/compiled.js';
import { Engine } from '../../src/graphql/engine.js';
import { Operation } from '../../src/graphql/operation.js';
import { schema } from '../../src/graphql/schema/index.js';
import { useWorld } from '../support/server.js';

const world = useWorld();

/** Runs an operation until it has been compiled, and returns its answer, which must never change. */
async function steadyAnswer(query, variableValues) {
  const database = new Database(await reach(world.databaseUrl));
  onTestFinished(() => database.close());
  const engine = new Engine(new BoardService(database, null, null, pino({ level: 'silent' })));
  const document = engine.documents.parse(query);
  expect(engine.documents.validate(document)).toEqual([]);
  const answers = new Set();
  for (let run = 0; run < RUNS_BEFORE_COMPILING + 2; run++)
    answers.add(JSON.stringify(await engine.execute(OPEN_CALLER, { document, variableValues })));
  expect([...answers]).toHaveLength(1);
  return JSON.parse([...answers][0]);
}

describe('an operation that comes often', () => {
  it('leaves alone the fields of an input that are undefined', async () => {
    const ids = await world.api.seed({ P: 'A' });
    await world.api.mutate('updateItem', { id: ids.A, ref: 'r', data: { a: 1 } });
    const { data } = await steadyAnswer(
      'mutation ($input: UpdateItemInput!) { updateItem(input: $input) { item { title ref data } } }',
      { input: { id: ids.A, title: 't', ref: undefined, data: undefined } },
    );
    expect(data.updateItem.item).toEqual({ title: 't', ref: 'r', data: { a: 1 } });
  });

  it('keeps a fragment that is skipped in another place', async () => {
    const ids = await world.api.seed({ P: 'AB' });
    const { data } = await steadyAnswer(
      'query ($id: ID!, $x: Boolean!) { item(id: $id) { ...C @include(if: $x) next { ...C } } } fragment C on Item { title }',
      { id: ids.A, x: false },
    );
    expect(data).toEqual({ item: { next: { title: 'B' } } });
  });

  it('keeps a variable inside a list that is written out as JSON', async () => {
    const ids = await world.api.seed({ P: 'AB' });
    await world.api.mutate('updateItem', { id: ids.B, data: ['b'] });
    const { data } = await steadyAnswer(
      `query ($tag: JSON) { board(id: "${ids.board}") { search(data: [$tag]) { nodes { title } } } }`,
      { tag: 'b' },
    );
    expect(data.board.search.nodes).toEqual([{ title: 'B' }]);
  });

  it('keeps the locations of its errors', async () => {
    const ids = await world.api.seed({ P: 'A' });
    const { errors } = await steadyAnswer(`{ list(id: "${ids.P}") {\n items(first: -1) { totalCount } } }`);
    expect(errors).toMatchObject([{ path: ['list', 'items'], locations: [{ line: 2, column: 2 }] }]);
  });

  it('keeps the locations of a fault, and does not ask the database twice', async () => {
    const read = vi.spyOn(Operation.prototype, 'read').mockImplementation(() => {
      throw new Error('The database is away');
    });
    onTestFinished(() => read.mockRestore());
    const { errors } = await steadyAnswer('{\nboards { totalCount }\nboards { totalCount } }');
    expect(errors[0].locations.map(({ line }) => line)).toEqual([2, 3]);
    expect(read).toHaveBeenCalledTimes(RUNS_BEFORE_COMPILING + 2);
  });

  it('is compiled once it has come ten times with the same values for its directives', async () => {
    const queries = new CompiledQueries(RUNS_BEFORE_COMPILING);
    const document = parse(
      'query ($x: Boolean!) { ...F @skip(if: $x) b: __typename } fragment F on Query { __typename }',
    );
    for (const x of [true, false]) {
      const args = { schema, document, variableValues: { x } };
      const run = () => queries.execute(args, getOperationAST(document));
      for (let count = 0; count < RUNS_BEFORE_COMPILING; count++) expect(run()).toBeUndefined();
      expect(JSON.stringify(await run())).toBe(JSON.stringify(execute(args)));
    }
  });
});
