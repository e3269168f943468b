import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { build } from 'esbuild';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Api } from '../support/api.js';
import { createDatabase, query } from '../support/database.js';
import { MIGRATIONS } from '../support/migrations.js';
import { launch, temporaryFolder } from '../support/processes.js';

const HOST = `
  import { startServer } from 'inorder';
  startServer({ port: 0, databaseUrl: process.env.DATABASE_URL }).then(({ url }) => console.log('Serving', url));`;

/** The flags that docs/bundlers.md gives. One of the two is minified as well. */
const FLAGS = {
  esm: {
    minify: true,
    banner: {
      js: "import { createRequire as hostRequire } from 'node:module'; const require = hostRequire(import.meta.url);",
    },
  },
  cjs: {
    define: { 'import.meta.url': 'bundleUrl' },
    banner: { js: "'use strict'; const bundleUrl = require('node:url').pathToFileURL(__filename).href;" },
  },
};

/** Bundles the host into a project with no node_modules, and with Prisma migrations of its own at every level. */
async function startBundle(format, env) {
  const project = await temporaryFolder();
  for (const folder of ['.', 'build', 'build/server']) {
    const migration = join(project, folder, 'prisma/migrations/20260101000000_host');
    await mkdir(migration, { recursive: true });
    await writeFile(join(migration, 'migration.sql'), 'CREATE TABLE public.made_by_host ()');
  }
  const outfile = join(project, 'build/server', format === 'esm' ? 'main.mjs' : 'main.cjs');
  const { warnings } = await build({
    stdin: { contents: HOST, resolveDir: process.cwd() },
    outfile,
    bundle: true,
    platform: 'node',
    format,
    ...FLAGS[format],
  });
  expect(warnings).toEqual([]);
  return launch(process.execPath, [outfile], { cwd: project, env });
}

describe('a single-file bundle', () => {
  it.each(['esm', 'cjs'])("as %s applies its own migrations, not the host's, and serves everything", async (format) => {
    const databaseUrl = await createDatabase({ migrated: false });
    const host = await startBundle(format, { DATABASE_URL: databaseUrl });
    await expect
      .poll(() => /Serving/.test(host.stdout) || host.child.exitCode !== null, { timeout: 60_000 })
      .toBe(true);
    expect(host.stderr.slice(-1000)).toBe('');
    const [, url] = host.stdout.match(/Serving (\S+)/);

    const applied = await query(databaseUrl, 'SELECT migration_name FROM inorder._prisma_migrations ORDER BY 1');
    expect(applied.map((row) => row.migration_name)).toEqual(MIGRATIONS);
    expect(await query(databaseUrl, "SELECT FROM pg_tables WHERE tablename = 'made_by_host'")).toEqual([]);

    const api = new Api(url);
    onTestFinished(() => api.close());
    const ids = await api.seed({ P: 'AB' });
    await api.send(`mutation { moveItem(input: { id: "${ids.B}", to: { position: 1 } }) { version } }`);
    const { lists } = await api.board(ids.board);
    expect(JSON.stringify(lists)).toMatch(/"B".*"A"/);
    const { data } = await api.send('{ boards { nodes { id } } }');
    expect(data.boards.nodes).toContainEqual({ id: ids.board });

    const textAt = async (path) => (await fetch(url + path, { headers: { accept: 'text/html' } })).text();
    expect(await textAt('/')).toContain('/assets/main.js');
    expect(await textAt('/assets/main.js')).toContain('boardEvents');
    expect(await textAt('/graphql')).toContain('graphiql-tab');
  });
});
