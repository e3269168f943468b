// What it takes for one set of statements to run both on plain PostgreSQL and on Citus, where every table is
// distributed by tenant. Citus sends a statement whole to one worker if it can see one tenant for each table in it.
// Most statements say `tenant = $1` anyway. This file is for those that cannot, or that serve many tenants at once.
import { groupBy } from '../collections/group-by.js';
import type { Statement } from './sql.js';

/** As a statement's value, this is the tenant on Citus, and null on plain PostgreSQL. */
export class RouteTo {
  constructor(readonly tenant: string) {}
}

/**
 * A condition for a parameter whose value is a RouteTo. Citus folds it to `column = tenant`. On plain PostgreSQL it is
 * always true, and the planner can never take it for a way into an index, which would scan the whole tenant.
 */
export function routed(column: string, parameter: string): string {
  return `(${parameter}::text IS NULL OR ${column} = ${parameter}::text)`;
}

/** A FROM clause of one row. It makes a function run on the tenant's worker, where that tenant's locks are. */
export function onWorkerOf(tenant: string): string {
  return `FROM (SELECT count(*) FROM (SELECT FROM inorder.board WHERE tenant = ${tenant} LIMIT 0) AS none) AS worker`;
}

export interface Dialect {
  readonly isDistributed: boolean;
  /** Ends a SELECT of consumers, so that it skips one that is being removed, and locks the others against removal. */
  readonly keepConsumers: string;
  /** A statement's values, with each RouteTo replaced by what this database needs. */
  values(values: readonly unknown[]): unknown[];
  /** What to send for these statements. */
  statements(statements: readonly Statement[]): readonly Statement[];
  /** The messages to send for the text that begins a transaction. */
  begin(text: string): string[];
  /** The groups that one statement can serve: all things together, or each tenant's. */
  byTenant<Thing extends { tenant: string }>(things: readonly Thing[]): { route: RouteTo; things: readonly Thing[] }[];
  /** The routes for a statement that looks for work in every tenant. `findTenants` is called only on Citus. */
  routes(findTenants: () => Promise<readonly { tenant: string }[]>): Promise<RouteTo[]>;
}

export const PLAIN: Dialect = {
  isDistributed: false,
  keepConsumers: 'FOR KEY SHARE SKIP LOCKED',
  values: (values) => values.map((value) => (value instanceof RouteTo ? null : value)),
  statements: (statements) => statements,
  begin: (text) => [text],
  byTenant: (things) => (things.length > 0 ? [{ route: new RouteTo(''), things }] : []),
  routes: async () => [new RouteTo('')],
};

/** Transactions ask for this setting. On Citus, `begin` replaces it with CUSTOM_PLANS. */
export const GENERIC_PLANS = 'SET LOCAL plan_cache_mode = force_generic_plan';

/** On Citus, a plan must see its tenant. The settings that follow these then hold on the worker too. */
const CUSTOM_PLANS = "SET LOCAL plan_cache_mode = force_custom_plan; SET LOCAL citus.propagate_set_commands = 'local'";
/** A semicolon between quotes, as in a tenant's name, ends no statement. */
const ONE_STATEMENT = /(?:'[^']*'|[^;'])+/g;

export const CITUS: Dialect = {
  isDistributed: true,
  // Citus would lock the whole copied table, and two such statements would deadlock. The foreign key still refuses
  // a checkpoint for a consumer that has just been removed, and the statement is then tried again later.
  keepConsumers: '',
  values: (values) => values.map((value) => (value instanceof RouteTo ? value.tenant : value)),
  // Citus runs the parts of a WITH in an order of its own, which breaks foreign keys.
  statements: (statements) => statements.flatMap((statement) => statement.parts ?? statement),
  // To pass a SET on, Citus sends the worker the whole message that it came in. So each statement travels alone.
  begin: (text) => text.replaceAll(GENERIC_PLANS, CUSTOM_PLANS).match(ONE_STATEMENT) ?? [],
  byTenant<Thing extends { tenant: string }>(things: readonly Thing[]) {
    const groups = groupBy(things, ({ tenant }) => tenant);
    return [...groups].map(([tenant, group]) => ({ route: new RouteTo(tenant), things: group }));
  },
  routes: async (findTenants) => (await findTenants()).map(({ tenant }) => new RouteTo(tenant)),
};
