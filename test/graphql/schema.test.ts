import { readFileSync } from 'node:fs';
import { buildSchema, findBreakingChanges, findDangerousChanges, printSchema } from 'graphql';
import { describe, expect, it } from 'vitest';
import { COMMANDS } from '../../src/commands/index.js';
import { schema } from '../../src/graphql/schema/index.js';

describe('the schema', () => {
  it('is what schema.graphql says (`npm run schema` rewrites that)', async () => {
    await expect(`${printSchema(schema)}\n`).toMatchFileSnapshot('../../schema.graphql');
  });

  it('accepts every operation that has been promised', () => {
    const promised = buildSchema(readFileSync(new URL('promised.graphql', import.meta.url), 'utf8'));
    expect(findBreakingChanges(promised, schema)).toEqual([]);
    expect(findDangerousChanges(promised, schema).filter(({ type }) => type === 'ARG_DEFAULT_VALUE_CHANGE')).toEqual(
      [],
    );
  });

  it('offers every command but putItem and importBoard', () => {
    const offered = schema.getMutationType().getFields();
    expect(Object.keys(COMMANDS).filter((name) => !offered[name])).toEqual(['putItem', 'importBoard']);
  });

  it('describes every type, field, argument and enum value', () => {
    const parts = Object.values(schema.getTypeMap())
      .filter(({ name }) => !name.startsWith('__'))
      .flatMap((type) => [type, ...Object.values(type.getFields?.() ?? type.getValues?.() ?? {})])
      .flatMap((part) => [part, ...(part.args ?? [])]);
    expect(parts.length).toBeGreaterThan(300);
    expect(parts.filter(({ description }) => !description).map(({ name }) => name)).toEqual([]);
  });
});
