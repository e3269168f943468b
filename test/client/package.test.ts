import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { describe, expect, it, onTestFinished } from 'vitest';
import { PAGES } from '../support/docs.js';
import { launch } from '../support/processes.js';

describe('the package', () => {
  it.each([
    ['ordering', []],
    ['client', []],
    ['react', ['react']],
    ['apollo', ['graphql']],
    ['urql', ['@urql/core']],
  ])('bundles inorder/%s for a browser with no server code, and only its own peer', async (entry, peers) => {
    const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
    const { metafile } = await build({
      entryPoints: [exports[`./${entry}`]],
      bundle: true,
      write: false,
      metafile: true,
      format: 'esm',
      packages: 'external',
    });
    expect(
      Object.keys(metafile.inputs).filter((path) => !/^dist\/(client|changes|collections|ordering)\//.test(path)),
    ).toEqual([]);
    expect([...new Set(Object.values(metafile.outputs)[0].imports.map(({ path }) => path))]).toEqual(peers);
  });

  it('has types that every TypeScript example in the docs satisfies', async () => {
    // Inside the project, so that "inorder" resolves to the built package through its own exports.
    const folder = mkdtempSync('dist/examples-');
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const examples = PAGES.flatMap((page) => [...readFileSync(page, 'utf8').matchAll(/```(tsx?)\n(.*?)```/gs)]);
    for (const [index, [, extension, source]] of examples.entries())
      writeFileSync(`${folder}/${index}.${extension}`, source);
    const config = {
      extends: '../../tsconfig.json',
      compilerOptions: { noEmit: true, rootDir: '.', outDir: 'out' },
      include: ['.'],
    };
    writeFileSync(`${folder}/tsconfig.json`, JSON.stringify(config));
    const tsc = launch(process.execPath, ['node_modules/typescript/bin/tsc', '-p', folder]);
    expect(examples.length).toBeGreaterThan(4);
    expect([await tsc.exited, tsc.stdout]).toEqual([0, '']);
  });
});
