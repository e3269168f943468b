import type { ServerOptions } from '../server/settings.js';

export interface Subcommand {
  /** The arguments that it cannot do without. */
  usage?: string;
  summary: string;
  options: Record<string, string>;
  /** A command that has none does not read `.env`. */
  settings?: 'all' | (keyof ServerOptions)[];
  /** Loaded on demand, so that each command pays only for what it uses. */
  load(): Promise<{ run(args: string[], envFile: string | undefined): Promise<void> }>;
}

export const COMMANDS = new Map(
  Object.entries<Subcommand>({
    serve: {
      summary: 'Migrate the database and start the server.',
      options: {
        '--port <number>': 'overrides PORT; 0 picks a free one',
        '--host <address>': 'overrides HOST',
      },
      settings: 'all',
      load: () => import('./serve.js'),
    },
    bind: {
      usage: '<name> --table <table>',
      summary: 'Make the rows of your own table into live boards.',
      options: {
        '--table <table>': 'the table; case matters in every name',
        '--schema <name>': 'public by default',
        '--key <column>': "a unique column, which becomes the item's ref; id by default",
        '--tenant <column>': "names a row's tenant; without it, every board is in the tenant default",
        '--board <column>': 'there is a board for each value; without it, one board',
        '--list <column>': 'there is a list for each value; without it, one list on each board',
        '--lists <key,…>': "the lists that every board starts with; an enum's labels by default; \\N is null",
        '--title <column>': "is copied to the item's title",
        '--fields <column,…>': "are copied to the item's data",
        '--watch <column,…>': 'only a change of these, or of what is copied, makes an event',
        '--deleted <column>': 'a soft-delete column',
        '--updated <column>': 'is set to the present time when a move changes the row',
        '--order-by <column>': 'orders rows that arrive together, such as those that exist now',
      },
      settings: ['databaseUrl', 'dataDir'],
      load: () => import('./bind.js'),
    },
    unbind: {
      usage: '<name>',
      summary: "Remove a binding's triggers. Its boards stay, as ordinary ones.",
      options: {},
      settings: ['databaseUrl', 'dataDir'],
      load: () => import('./unbind.js'),
    },
    check: {
      summary: 'Verify ranks against spans, and each binding against its table.',
      options: { '--repair': 'rebuilds the counts, and brings each binding in step with its table' },
      settings: ['databaseUrl', 'dataDir'],
      load: () => import('./check.js'),
    },
    consumers: {
      summary: 'List the consumers, with their lag and their stuck boards.',
      options: {
        '--all': 'shows every stuck board, and not only 20 for each name',
        '--skip <name>': 'makes this consumer pass over the one event on which --board is stuck',
        '--board <id>': 'the stuck board',
        '--tenant <name>': 'whose board it is; default by default',
        '--remove <name>': 'forgets a consumer, and its place on every board',
      },
      settings: ['databaseUrl', 'dataDir'],
      load: () => import('./consumers.js'),
    },
    migrate: {
      summary: 'Migrate the database and exit.',
      options: { '--distribute': 'then spreads its tables over the workers of a Citus cluster, by tenant' },
      settings: ['databaseUrl', 'dataDir'],
      load: () => import('./migrate.js'),
    },
    import: {
      usage: '<file>',
      summary: 'Make a board from a JSON, CSV, TSV or M3U file; - is standard input.',
      options: {
        '--dry-run': 'prints the document instead, and needs no database',
        '--keep-ids': "keeps the ids in Inorder's own JSON",
        '--tenant <name>': 'whose board it is; default by default',
        '--name <text>': "the board's name",
        '--title <column>': "the column of the items' titles",
        '--list <column>': "the column of the lists' names",
        '--order <column>': 'the column to order by',
        '--ref <column>': "the column of the items' keys",
        '--encoding <name>': 'such as utf-8, utf-16le or windows-1252',
        '--delimiter <character>': 'what separates the cells, or tab',
        '--decimal <.|,>': 'the decimal mark in the order column',
        '--shorten': "cuts the longest texts where an item's data is over 64 KB",
      },
      settings: ['databaseUrl', 'dataDir'],
      load: () => import('./import.js'),
    },
    export: {
      usage: '<board id>',
      summary: 'Write a board to standard output. A bound one may be named as binding:key.',
      options: {
        '--format <json|csv>': 'json by default',
        '--tenant <name>': 'whose board it is; default by default',
      },
      settings: ['databaseUrl', 'dataDir'],
      load: () => import('./export.js'),
    },
    'erase-tenant': {
      usage: '<name>',
      summary: 'Remove all that is stored of a tenant, for good.',
      options: { '--yes': 'does not ask first on a terminal' },
      settings: ['databaseUrl', 'dataDir'],
      load: () => import('./erase-tenant.js'),
    },
    'erase-board': {
      usage: '<board id>',
      summary: 'Remove a board and its history, for good.',
      options: {
        '--tenant <name>': 'whose board it is; default by default',
        '--yes': 'does not ask first on a terminal',
      },
      settings: ['databaseUrl', 'dataDir'],
      load: () => import('./erase-board.js'),
    },
    token: {
      summary: 'Print a token signed with INORDER_JWT_SECRET.',
      options: {
        '--sub <name>': 'who holds it; developer by default',
        '--tenant <name>': 'whose boards it opens; default by default',
        '--access <read|write>': 'write by default',
        '--boards <id,…>': 'limits it to these boards; a bound one may be named as binding:key',
        '--expires <time>': 'such as 90s, 15m, 12h or 30d; 1h by default',
      },
      settings: ['jwtSecret', 'jwtIssuer', 'jwtAudience', 'jwtTenantClaim', 'jwtAccessClaim', 'jwtBoardsClaim'],
      load: () => import('./token.js'),
    },
    sql: {
      usage: '<table> --position <column>',
      summary: 'Print a migration that keeps a position column in your own table.',
      options: {
        '--position <column>': 'the integer column to keep 1..n',
        '--scope <column,…>': 'the columns whose values make one list; omit it for one list',
        '--id <column,…>': 'the columns that identify a row; id by default',
        '--deleted <column>': 'a soft-delete column',
        '--updated <column>': 'breaks ties in a repair, in favour of the latest',
        '--schema <name>': 'public by default',
        '--no-constraint': 'leaves out the constraint, which a bare ON CONFLICT cannot stand',
        '--drop': 'prints the removal instead',
      },
      load: () => import('./sql.js'),
    },
  }),
);
