// An estimate, made before anything runs, of the objects that an answer could hold. Where the query does not say
// how long a list is, a typical length stands in; metering.ts counts what the answer really holds.
import type { FieldNode, OperationDefinitionNode } from 'graphql';
import { LIMITS, limitExceeded } from '../requests/limits.js';
import type { Cost, CostedField } from './schema/costs.js';
import { costs } from './schema/index.js';
import { argumentOf, type Selected, type Variables, variablesOf } from './shape.js';

const SCALAR_COST = 0.1;
const ROOTS = { query: 'Query', mutation: 'Mutation', subscription: 'Subscription' };

/**
 * A selection does not say which member of a union it is on, so there a field is found by its name alone.
 * Of namesakes, the last one stays: one that sets a size.
 */
const byName = new Map(
  [...costs.values()].sort((a, b) => weightOf(a) - weightOf(b)).map((field) => [field.name, field]),
);

function weightOf({ cost }: CostedField): number {
  return cost ? (cost.kind === 'sized' ? 1 : 2) : 0;
}

export function requireAffordable(
  operation: OperationDefinitionNode,
  selected: Selected[],
  given: Variables | null | undefined,
): void {
  const variables = variablesOf(operation, given);
  const cost = Math.ceil(costOf(selected, ROOTS[operation.operation], 1, variables));
  if (cost > LIMITS.queryCost) {
    throw limitExceeded(
      `The query's cost is ${cost.toLocaleString('en-US')}; ask for smaller pages or fewer fields`,
      LIMITS.queryCost,
      'in cost',
    );
  }
}

/** `size` is what the parent's arguments set for its `sized` lists. */
function costOf(selected: Selected[], type: string | undefined, size: number, variables: Variables): number {
  let total = 0;
  for (const { field, children } of selected) {
    const { gives, cost } = costs.get(`${type}.${field.name.value}`) ?? byName.get(field.name.value) ?? {};
    const [length, sizeWithin] = measure(cost, field, size, variables);
    if (cost?.kind === 'connection') total += cost.extra ?? 0;
    total += length * (children.length === 0 ? SCALAR_COST : 1 + costOf(children, gives, sizeWithin, variables));
  }
  return total;
}

function measure(
  cost: Cost | undefined,
  field: FieldNode,
  size: number,
  variables: Variables,
): [length: number, sizeWithin: number] {
  switch (cost?.kind) {
    case undefined:
      return [1, 1];
    case 'through':
      return [1, size];
    case 'typical':
      return [cost.length, 1];
    case 'sized':
      return [Math.min(size, cost.atMost), 1];
    case 'paged':
      return [pageSize(field, variables), 1];
    case 'connection':
      return [1, pageSize(field, variables)];
    case 'command':
      return [1, Object.values(argumentOf(field, 'input', variables) ?? {}).find(Array.isArray)?.length ?? 1];
  }
}

/** A size that is out of range counts for little, so that it is refused by its own name. */
function pageSize(field: FieldNode, variables: Variables): number {
  const size = argumentOf(field, 'first', variables) ?? argumentOf(field, 'last', variables) ?? LIMITS.defaultPage;
  return typeof size === 'number' && size >= 0 && size <= LIMITS.page ? size : 1;
}
