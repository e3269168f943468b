import { readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { build } from 'esbuild';
import { describe, expect, it } from 'vitest';
import { launch } from '../support/processes.js';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const entryPoints = Object.values(manifest.exports).filter((path) => path.endsWith('.js'));

// A clone has the development dependencies too, so no other test would notice that the package leans on one.
describe('the built package', () => {
  it('imports only what is installed with it', async () => {
    const { metafile } = await build({
      entryPoints: [...entryPoints, manifest.bin.inorder],
      outdir: 'unused',
      write: false,
      metafile: true,
      bundle: true,
      splitting: true,
      platform: 'node',
      format: 'esm',
      packages: 'external',
    });
    const packages = Object.values(metafile.outputs)
      .flatMap(({ imports }) => imports)
      .filter(({ path, external }) => external && !isBuiltin(path))
      .map(({ path }) => path.match(/^(@[^/]+\/)?[^/]+/)[0]);
    const installed = { ...manifest.dependencies, ...manifest.peerDependencies };
    expect(packages).toContain('pg');
    expect(packages.filter((name) => !(name in installed))).toEqual([]);
  });

  it('has public types that need neither Pothos nor @prisma/client', async () => {
    const declarations = entryPoints.map((path) => path.replace(/\.js$/, '.d.ts'));
    const flags = ['--ignoreConfig', '--listFilesOnly', '--module', 'nodenext'];
    const tsc = launch(process.execPath, ['node_modules/typescript/bin/tsc', ...flags, ...declarations]);
    expect(await tsc.exited).toBe(0);
    expect(tsc.stdout).toContain('dist/server/index.d.ts');
    expect(tsc.stdout.match(/node_modules\/(@pothos|@prisma\/client)\/.*/g)).toBeNull();
  });
});
