import { execute, getOperationAST, parse } from 'graphql';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { CompiledQueries, RUNS_BEFORE_COMPILING } from '../../src/graphql/compiled.js';
import { MutationRecord } from '../../src/graphql/operation.js';
import { schema } from '../../src/graphql/schema/index.js';
import { BoardService } from '../../src/service/board-service.js';
import { startHost } from '../support/host.js';

/** Runs an operation until it has been compiled, and returns its answer, which must never change. */
async function steadyAnswer(boards, document, variables) {
  const first = await boards.execute({ document, variables });
  for (let run = 0; run < RUNS_BEFORE_COMPILING + 1; run++) {
    const answer = await boards.execute({ document, variables });
    expect(JSON.stringify(answer)).toBe(JSON.stringify(first));
    if (first.data) expect(Object.getPrototypeOf(answer.data)).toBe(Object.getPrototypeOf(first.data));
  }
  return JSON.parse(JSON.stringify(first));
}

describe('an operation that comes often', () => {
  it('leaves alone the fields of an input that are undefined', async () => {
    const { api, boards } = await startHost();
    const ids = await api.seed({ P: 'A' });
    await api.mutate('updateItem', { id: ids.A, ref: 'r', data: { a: 1 } });
    const { data } = await steadyAnswer(
      boards,
      'mutation ($input: UpdateItemInput!) { updateItem(input: $input) { item { title ref data } } }',
      { input: { id: ids.A, title: 't', ref: undefined, data: undefined } },
    );
    expect(data.updateItem.item).toEqual({ title: 't', ref: 'r', data: { a: 1 } });
  });

  it('keeps a fragment that is skipped in another place', async () => {
    const { api, boards } = await startHost();
    const ids = await api.seed({ P: 'AB' });
    const { data } = await steadyAnswer(
      boards,
      'query ($id: ID!, $x: Boolean!) { item(id: $id) { ...C @include(if: $x) next { ...C } } } fragment C on Item { title }',
      { id: ids.A, x: false },
    );
    expect(data).toEqual({ item: { next: { title: 'B' } } });
  });

  it('keeps a variable inside a list that is written out as JSON', async () => {
    const { api, boards } = await startHost();
    const ids = await api.seed({ P: 'AB' });
    await api.mutate('updateItem', { id: ids.B, data: ['b'] });
    const { data } = await steadyAnswer(
      boards,
      `query ($tag: JSON) { board(id: "${ids.board}") { search(data: [$tag]) { nodes { title } } } }`,
      { tag: 'b' },
    );
    expect(data.board.search.nodes).toEqual([{ title: 'B' }]);
  });

  it('keeps the locations of its errors', async () => {
    const { api, boards } = await startHost();
    const ids = await api.seed({ P: 'A' });
    const { errors } = await steadyAnswer(boards, `{ list(id: "${ids.P}") {\n items(first: -1) { totalCount } } }`);
    expect(errors).toMatchObject([{ path: ['list', 'items'], locations: [{ line: 2, column: 2 }] }]);
  });

  it('keeps the locations of a fault, and does not ask the database twice', async () => {
    const { boards } = await startHost();
    const read = vi.spyOn(BoardService.prototype, 'snapshot').mockImplementation(() => {
      throw new Error('The database is away');
    });
    onTestFinished(() => read.mockRestore());
    const { errors } = await steadyAnswer(boards, '{\nboards { totalCount }\nboards { totalCount } }');
    expect(errors[0].locations.map(({ line }) => line)).toEqual([2, 3]);
    expect(read).toHaveBeenCalledTimes(RUNS_BEFORE_COMPILING + 2);
  });

  it('runs a mutation once, though it is refused or its answer has an error', async () => {
    const { api, boards } = await startHost();
    const ids = await api.seed({ P: 'A' });
    const spies = [
      vi.spyOn(BoardService.prototype, 'run'),
      vi.spyOn(BoardService.prototype, 'setPresence'),
      vi.spyOn(CompiledQueries.prototype, 'execute'),
    ];
    onTestFinished(() => spies.forEach((spy) => void spy.mockRestore()));
    const [run, setPresence, compiled] = spies;
    const update = `mutation ($input: UpdateItemInput!) {
      updateItem(input: $input) { item { list { items(first: -1) { totalCount } } } }
    }`;
    const presence = 'mutation ($input: SetPresenceInput!) { setPresence(input: $input) }';
    const cases = [
      [run, update, { id: ids.A, title: 'B', mutationId: 'once' }, ['updateItem', 'item', 'list', 'items']],
      [run, update, { id: ids.board, title: 'B' }, ['updateItem']],
      [setPresence, presence, { boardId: 'no id', sessionId: '', state: 1 }, ['setPresence']],
    ];
    for (const [effect, document, input, path] of cases) {
      effect.mockClear();
      const { errors } = await steadyAnswer(boards, document, { input });
      expect(errors).toMatchObject([{ path }]);
      expect(compiled.mock.results.at(-1).value).toBeInstanceOf(Promise);
      expect(effect).toHaveBeenCalledTimes(RUNS_BEFORE_COMPILING + 2);
    }
  });

  it('starts a compiled mutation without a pause, and does not compile several', () => {
    const queries = new CompiledQueries(0);
    const setPresence = vi.fn();
    const start = (fields) => {
      const document = parse(`mutation ($input: SetPresenceInput!) { ${fields} }`);
      const contextValue = { service: { setPresence }, mutations: new MutationRecord() };
      const variableValues = { input: { boardId: 'b', sessionId: 's', state: 1 } };
      return queries.execute({ schema, document, contextValue, variableValues }, getOperationAST(document));
    };
    expect(start('a: setPresence(input: $input) b: setPresence(input: $input)')).toBeUndefined();
    expect(start('setPresence(input: $input)')).toBeInstanceOf(Promise);
    expect(setPresence).toHaveBeenCalledTimes(1);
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
