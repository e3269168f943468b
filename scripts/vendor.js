// Copies the parts of a few packages that Inorder uses into dist/vendor, and points dist/ at the copies.
//
// `@prisma/client` takes 72 MB, since it has query compilers for five databases, in four forms each. Inorder needs one.
// Pothos's Prisma plugin would bring it back as a peer, so the plugin is copied too. So is Pothos's core, where a second
// copy of the plugin would collide with the host's. GraphiQL's package holds the same 9 MB twice.
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { buildSync } from 'esbuild';

const VENDOR = 'dist/vendor';

/** The name of each copy, by what the source imports. */
const COPIES = new Map([
  ['@prisma/client/runtime/client', 'prisma-runtime'],
  ['@prisma/client/runtime/query_compiler_fast_bg.postgresql.mjs', 'prisma-compiler'],
  ['@prisma/client/runtime/query_compiler_fast_bg.postgresql.wasm-base64.mjs', 'prisma-compiler-wasm'],
  ['@pothos/core', 'pothos-core'],
  ['@pothos/plugin-prisma', 'pothos-prisma'],
  ['@graphql-yoga/render-graphiql', 'graphiql'],
]);

/** For Node, Prisma offers its CommonJS build, whose named exports would be lost in a copy. */
const ENTRY_FILES = new Map([['@prisma/client/runtime/client', './node_modules/@prisma/client/runtime/client.mjs']]);

const manifestIn = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

export function vendorPackages() {
  const { dependencies } = manifestIn('.');
  requireMatchingUtilities(dependencies);
  const { metafile } = buildSync({
    entryPoints: Object.fromEntries(
      [...COPIES].map(([specifier, name]) => [name, ENTRY_FILES.get(specifier) ?? specifier]),
    ),
    outdir: VENDOR,
    bundle: true,
    splitting: true,
    platform: 'node',
    format: 'esm',
    external: Object.keys(dependencies),
    metafile: true,
  });
  // Inorder's public types reach Prisma's, but none of the others'.
  copyFileSync('node_modules/@prisma/client/runtime/client.d.ts', join(VENDOR, 'prisma-runtime.d.ts'));
  writeLicenses(Object.keys(metafile.inputs));
  for (const path of readdirSync('dist', { recursive: true })) {
    if (/\.(js|d\.ts)$/.test(path) && !path.startsWith(`vendor${sep}`)) redirectImports(join('dist', path));
  }
}

function requireMatchingUtilities(dependencies) {
  const name = '@prisma/client-runtime-utils';
  const needed = manifestIn('node_modules/@prisma/client').dependencies[name];
  if (dependencies[name] !== needed) throw new Error(`Prisma's runtime needs ${name} ${needed} in package.json.`);
}

function writeLicenses(copiedFiles) {
  const folders = new Set(copiedFiles.map((path) => path.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)[0]));
  const licenses = [...folders].sort().map((folder) => {
    const { name, version } = manifestIn(folder);
    return `${name} ${version}, bundled with esbuild\n\n${readFileSync(join(folder, 'LICENSE'), 'utf8')}`;
  });
  writeFileSync(join(VENDOR, 'LICENSES.txt'), licenses.join('\n\n'));
}

function redirectImports(file) {
  const source = readFileSync(file, 'utf8');
  const pathToVendor = relative(dirname(file), VENDOR).replaceAll(sep, '/');
  const redirected = source.replace(/(from |import\()['"]([^'"]+)['"]/g, (whole, keyword, specifier) =>
    COPIES.has(specifier) ? `${keyword}'${pathToVendor}/${COPIES.get(specifier)}.js'` : whole,
  );
  if (redirected !== source) writeFileSync(file, redirected);
}
