// Installs the package outside the checkout, in both ways that the README gives, and uses it as applications do.
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { temporaryDirectory } from '../support/database.js';
import { PROJECT_ROOT } from '../support/processes.js';
import { commitWorkingTree, installAsInReadme, pack, run } from './install.js';

const NATIVE_MODULES = ['better-sqlite3', 'classic-level'];
const SHIPPED = /^(package\.json|README\.md|dist\/(THIRD-PARTY-NOTICES\.txt|(chunks\/)?[^/]+\.js|types\/.+\.d\.ts))$/;
const FOUND = { stored: 'Tea', nearest: 'Jam', doubled: 42, pinged: {}, hasWorkbench: true, errorCode: 12003 };

const BUNDLES = [
  { format: 'esm', entry: 'module.mjs' },
  { format: 'cjs', entry: 'common.cjs' },
];

test('a git install, which installs the development dependencies, builds no other native module', () => {
  const { packages } = JSON.parse(readFileSync(join(PROJECT_ROOT, 'package-lock.json'), 'utf8'));
  const scripted = Object.keys(packages).filter((path) => packages[path].hasInstallScript && !packages[path].optional);
  expect(scripted).toEqual([...NATIVE_MODULES, 'esbuild'].map((name) => `node_modules/${name}`));
});

describe.each([
  { origin: 'a tarball', prepare: pack, command: /\.tgz/ },
  { origin: 'a git URL', prepare: commitWorkingTree, command: /git\+file:/ },
])('installed from $origin', ({ prepare, command }) => {
  let source, app;
  const node = (...args) => run(app, process.execPath, ...args);
  const exercise = async (program) => JSON.parse(await node(program, temporaryDirectory()));

  beforeAll(async () => {
    [source, app] = ['source', 'app'].map((name) => mkdtempSync(join(tmpdir(), `tuffet-${name}-`)));
    await prepare(source);
    await installAsInReadme(app, command, source);
  });
  afterAll(() => [source, app].forEach((directory) => rmSync(directory, { recursive: true, force: true })));

  test('it holds only the build, with the licences of what is bundled', () => {
    const root = join(app, 'node_modules/tuffet');
    const files = readdirSync(root, { recursive: true }).filter((path) => /\.\w+$/.test(path));
    expect(files.filter((path) => !SHIPPED.test(path) || path.startsWith('dist/types/query/'))).toEqual([]);
    const notices = readFileSync(join(root, 'dist/THIRD-PARTY-NOTICES.txt'), 'utf8');
    for (const name of ['quickjs-emscripten-core', 'undici', 'acorn', 'commander', '@codemirror/view']) {
      expect(notices).toContain(`== ${name} `);
    }
  });

  test('importing it loads neither the parser nor the sandbox', () => {
    const loaded = new Set([join(app, 'node_modules/tuffet/dist/tuffet.js')]);
    let text = '';
    for (const file of loaded) {
      const source = readFileSync(file, 'utf8');
      for (const [, path] of source.matchAll(/(?:from|import) "(\.[^"]+)"/g)) loaded.add(join(dirname(file), path));
      text += source;
    }
    expect(text).toContain('// src/kv/store.ts');
    expect(text.match(/^\/\/ src\/(udf\/sandbox\/thread|query\/syntax\/generated).*/gm)).toBeNull();
  });

  test.each(['module.mjs', 'common.cjs', 'thread.mjs'])('%s uses it', async (program) => {
    expect(await exercise(program)).toEqual(FOUND);
  });

  test.each(BUNDLES)('it works in a $format bundle with only the native modules outside', async ({ format, entry }) => {
    const outfile = join(app, `bundled-${entry}`);
    const options = { bundle: true, platform: 'node', external: NATIVE_MODULES, format, outfile };
    const { warnings } = await build({ entryPoints: [join(app, entry)], ...options });
    expect(warnings).toEqual([]);
    expect(await exercise(outfile)).toEqual(FOUND);
  });

  test('strict TypeScript compiles against it, declarations included', async () => {
    const compiler = join(PROJECT_ROOT, 'node_modules/typescript/bin/tsc');
    const strictness = ['--strict', '--exactOptionalPropertyTypes', '--noUncheckedIndexedAccess'];
    await node(compiler, ...strictness, '--module', 'nodenext', '--target', 'es2022', 'typed.mts');
    expect(await node('typed.mjs')).toBe('TEA true 17014\n');
  });

  test('its binary imports a file and queries it', async () => {
    const tuffet = (...args) => run(app, join(app, 'node_modules/.bin/tuffet'), ...args);
    writeFileSync(join(app, 'cities.csv'), 'name,people\nOslo,7\nBergen,3\n');
    await tuffet('import', 'cli-data', 'cities', 'cities.csv', '--key', 'name');
    expect(JSON.parse(await tuffet('query', 'cli-data', 'SELECT RAW SUM(people) FROM cities'))).toEqual([10]);
  });
});
