#!/usr/bin/env node
import { existsSync } from 'node:fs';

interface Subcommand {
  usage: string;
  summary: string;
  /** Loaded on demand, so that each command pays only for what it uses. */
  load(): Promise<{ run(args: string[]): Promise<void> }>;
}

const COMMANDS = new Map<string, Subcommand>([
  ['serve', { usage: '', summary: 'Migrate the database and start the server.', load: () => import('./serve.js') }],
  [
    'check',
    {
      usage: '[--repair]',
      summary: 'Verify ranks against spans; --repair rebuilds the counts and changes no order.',
      load: () => import('./check.js'),
    },
  ],
  ['migrate', { usage: '', summary: 'Migrate the database and exit.', load: () => import('./migrate.js') }],
  [
    'token',
    {
      usage: '[--sub <name>] [--tenant <name>] [--access read|write] [--boards <id,…>] [--expires 1h]',
      summary: 'Print a token signed with INORDER_JWT_SECRET.',
      load: () => import('./token.js'),
    },
  ],
  [
    'sql',
    {
      usage:
        '<table> --position <column> [--scope <column,…>] [--id <column,…>] [--deleted <column>] [--updated <column>] [--schema <name>] [--no-constraint] [--drop]',
      summary: 'Print a migration that keeps a position column in your own table.',
      load: () => import('./sql.js'),
    },
  ],
]);

function help(): string {
  const entries = [...COMMANDS].map(([name, { usage, summary }]) =>
    `  inorder ${name} ${usage}`.trimEnd().concat(`\n      ${summary}`),
  );
  return `Usage:\n${entries.join('\n')}\n\nSettings come from the environment or .env; see docs/operations.md.`;
}

const [name = '', ...args] = process.argv.slice(2);
const command = COMMANDS.get(name);
if (name === 'help' || [name, ...args].some((arg) => arg === '--help' || arg === '-h')) {
  console.log(help());
} else if (!command) {
  console.error(name ? `inorder: there is no command ${JSON.stringify(name)}.\n\n${help()}` : help());
  process.exitCode = 2;
} else {
  try {
    if (existsSync('.env')) process.loadEnvFile('.env');
    await (await command.load()).run(args);
  } catch (error) {
    console.error(`inorder: ${error instanceof Error ? error.message.replace(/\s*\n\s*/g, ' ') : error}`);
    process.exitCode = 1;
  }
}
