import { createRequire } from 'node:module';
import { build } from 'esbuild';
import { buildSchema, GraphQLSchema, isSpecifiedScalarType, printSchema, validateSchema } from 'graphql';
import { describe, expect, it } from 'vitest';
import { withInorder } from '../../src/endpoint/index.js';
import { ANN } from '../support/endpoint.js';
import { startHost } from '../support/host.js';

const identity = () => ANN;

describe('withInorder', () => {
  it("adds every type and root field under the prefix, and leaves the host's schema as it was", async () => {
    const { inorder } = await startHost();
    const types = buildSchema('type Query { plan: Subscription } type Subscription { id: ID } schema { query: Query }');
    const own = new GraphQLSchema({ ...types.toConfig(), subscription: null, extensions: { mine: true } });
    const before = printSchema(own);
    const joined = withInorder(own, { inorder, identity, prefix: 'MyRank' });
    expect(validateSchema(joined)).toEqual([]);
    expect([printSchema(own), joined.extensions]).toEqual([before, { mine: true }]);
    expect(Object.keys(joined.getType('Subscription').getFields())).toEqual(['id']);

    const roots = ['Query', 'Mutation', 'Subscription'];
    for (const type of Object.values(inorder.schema.getTypeMap())) {
      if (type.name.startsWith('__') || isSpecifiedScalarType(type)) continue;
      if (!roots.includes(type.name)) expect(joined.getType(`MyRank${type.name}`).description).toBe(type.description);
      else {
        const prefixed = Object.keys(type.getFields()).map((name) => `myRank${name[0].toUpperCase()}${name.slice(1)}`);
        const fields = joined.getRootType(type.name.toLowerCase()).getFields();
        expect(Object.keys(fields)).toEqual(expect.arrayContaining(prefixed));
      }
    }
  });

  it('names what collides or is wrong', async () => {
    const { inorder } = await startHost();
    const join = (types, options) => () => withInorder(buildSchema(types), { inorder, identity, ...options });
    const plain = 'type Query { a: Int }';
    const row = { type: 'Query', bindings: [], load: async () => [] };
    expect(join(`${plain} scalar InorderJSON`)).toThrow('a type InorderJSON');
    expect(join('type Query { inorderBoard: Int }')).toThrow('a field Query.inorderBoard');
    expect(join(plain, { rows: { title: row } })).toThrow('already has a field title');
    expect(join(plain, { rows: { task: { ...row, type: 'Task' } } })).toThrow('rows.task.type is "Task"');
    expect(join(plain, { rows: { task: { ...row, bindings: 'kanban' } } })).toThrow('rows.task.bindings');
    expect(join(plain, { prefix: 'my-app' })).toThrow('the prefix "my-app"');
    expect(join(plain, { inorder: Promise.resolve(inorder) })).toThrow('await createInorder()');
  });

  it('finds the instance from a bundle of its own, and refuses a schema of another copy of graphql', async () => {
    const { inorder } = await startHost();
    const contents = "export * from './src/endpoint/index.ts'; export { buildSchema, graphql } from 'graphql';";
    const { outputFiles } = await build({
      stdin: { contents, resolveDir: '.' },
      bundle: true,
      minify: true,
      write: false,
      platform: 'node',
    });
    const bundle = { exports: {} };
    new Function('module', 'require', outputFiles[0].text)(bundle, createRequire(import.meta.url));
    const { withInorder: join, buildSchema: buildOwn, graphql } = bundle.exports;
    const types = 'type Query { a: Int }';
    expect(() => join(buildSchema(types), { inorder, identity })).toThrow('another copy of the graphql package');

    const schema = join(buildOwn(types), { inorder, identity });
    const source = 'mutation { inorderCreateBoard(input: { name: "N", data: { a: [1] } }) { board { data } } }';
    expect(await graphql({ schema, source })).toEqual({
      data: { inorderCreateBoard: { board: { data: { a: [1] } } } },
    });
  });
});
