// A compiled query must answer exactly as graphql-js does, so graphql-js keeps every job on which the two can differ.
// It coerces the variables, and `flatten` resolves fragments and directives. When a query has errors, the two report
// different ones in a different order, so the engine runs it again without the compiler. For a mutation, that makes
// only the answer again, from what `MutationRecord` has kept. A request with several mutations is not compiled,
// because each one's answer must be made before the next one runs.
import {
  type ExecutionArgs,
  type ExecutionResult,
  type FieldNode,
  GraphQLError,
  getVariableValues,
  Kind,
  type OperationDefinitionNode,
  visit,
} from 'graphql';
import { compileQuery, isCompiledQuery } from 'graphql-jit';
import { LRUCache } from 'lru-cache';
import { type FlatQuery, flatten, type Query } from './flatten.js';
import type { Variables } from './shape.js';

/** Compiling costs about as much as ten runs save, so a query must first show that it comes again. */
export const RUNS_BEFORE_COMPILING = 10;
/** In fields, with fragments expanded. Each takes a few KB of code. */
const CACHE = { maxSize: 5_000, maxEntrySize: 400 };
/** Each directive with a variable doubles the number of a query's variants. Later ones are not compiled. */
const MAX_VARIANTS = 32;

type Run = (context: unknown, variables: Variables) => Promise<ExecutionResult>;

/** A query with one set of values for its directives. */
interface Variant {
  runs: number;
  canCompile: boolean;
}

interface KnownQuery extends Query {
  /** The names of the variables that directives depend on. */
  conditions: string[];
  variants: Map<string, Variant>;
}

/** Compiles the queries that come often. */
export class CompiledQueries {
  /** An operation is one object for as long as the text of its document is cached. */
  readonly #known = new WeakMap<OperationDefinitionNode, KnownQuery>();
  readonly #compiled = new LRUCache<Variant, Run>({
    ...CACHE,
    dispose(_, variant) {
      variant.runs = 0;
    },
  });

  constructor(private readonly runsBeforeCompiling: number) {}

  /** Returns undefined, having run nothing, if the query is left to graphql-js. */
  execute(args: ExecutionArgs, operation: OperationDefinitionNode): Promise<ExecutionResult> | undefined {
    const query = this.#known.get(operation) ?? describe(args, operation);
    this.#known.set(operation, query);
    const { coerced } = getVariableValues(args.schema, operation.variableDefinitions ?? [], args.variableValues ?? {}, {
      maxErrors: 1,
    });
    return coerced && this.#runFor(query, coerced)?.(args.contextValue, coerced);
  }

  #runFor(query: KnownQuery, variables: Variables): Run | undefined {
    const key = query.conditions.map((name) => String(variables[name])).join();
    if (!query.variants.has(key) && query.variants.size < MAX_VARIANTS)
      query.variants.set(key, { runs: 0, canCompile: true });
    const variant = query.variants.get(key);
    if (!variant?.canCompile || ++variant.runs <= this.runsBeforeCompiling) return undefined;
    const known = this.#compiled.get(variant);
    if (known) return known;
    try {
      const flat = flatten(query, variables, CACHE.maxEntrySize);
      const run = compile(query, flat);
      this.#compiled.set(variant, run, { size: Math.max(flat.originals.size, 1) });
      return run;
    } catch {
      // graphql-js answers it, and reports whatever is wrong with it, such as a directive that was given null.
      variant.canCompile = false;
      return undefined;
    }
  }
}

function describe({ schema, document }: ExecutionArgs, operation: OperationDefinitionNode): KnownQuery {
  const definitions = document.definitions.filter((node) => node.kind === Kind.FRAGMENT_DEFINITION);
  const fragments = Object.fromEntries(definitions.map((fragment) => [fragment.name.value, fragment]));
  const used = new Set<string>();
  visit(document, {
    Directive(directive) {
      for (const { value } of directive.arguments ?? []) if (value.kind === Kind.VARIABLE) used.add(value.name.value);
    },
  });
  // A name that another operation uses in a directive may be anything here, but only a Boolean can be a condition.
  const conditions = (operation.variableDefinitions ?? []).flatMap(({ variable, type }) => {
    const nullable = type.kind === Kind.NON_NULL_TYPE ? type.type : type;
    const isBoolean = nullable.kind === Kind.NAMED_TYPE && nullable.name.value === 'Boolean';
    return isBoolean && used.has(variable.name.value) ? [variable.name.value] : [];
  });
  return { schema, operation, fragments, conditions, variants: new Map() };
}

function compile({ schema, operation, fragments }: Query, { document, originals }: FlatQuery): Run {
  const compiled = compileQuery(schema, document, undefined, {
    // Resolvers see the caller's document, because its shape was measured by its own nodes.
    resolverInfoEnricher: ({ fieldNodes }) => ({
      operation,
      fragments,
      fieldNodes: fieldNodes.flatMap((field) => originals.get(field) ?? []),
    }),
  });
  if (!isCompiledQuery(compiled)) throw new AggregateError(compiled.errors ?? [], 'The query did not compile');
  return async (context, variables) => {
    const result = await compiled.query(undefined, context, variables);
    return result.errors
      ? { errors: result.errors.map((error) => withNodes(error, originals)), data: result.data ?? null }
      : result;
  };
}

/** The compiler's error has the line and column of its field, where graphql-js's has the nodes of all its repeats. */
function withNodes(error: GraphQLError, originals: FlatQuery['originals']): GraphQLError {
  const { message, path, originalError, locations } = error;
  const isAtError = ({ loc }: FieldNode): boolean =>
    loc?.startToken.line === locations?.[0]?.line && loc?.startToken.column === locations?.[0]?.column;
  const nodes = [...originals.values()].find(([first]) => first && isAtError(first));
  return new GraphQLError(message, { nodes, path, originalError });
}
