// Installs the tarball as today's package managers do, with install scripts blocked, and runs it on each runtime.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { EXPECTED } from '../host/workload.js';
import { temporaryDirectory } from '../support/database.js';
import { PROJECT_ROOT, startNode } from '../support/processes.js';
import { commitWorkingTree, installAsInReadme, makeApplication, nodeOf, pack, run, tool } from './install.js';

const NPM_12 = tool('npm/bin/npm-cli.js');
const INSTALLERS = { npm: [NPM_12, 'install'], pnpm: [tool('pnpm/bin/pnpm.cjs'), 'add'] };
const OPEN = `import('tuffet').then(({ open }) => open(process.argv[1])).catch((e) => console.log(e.code, e.message))`;

const root = mkdtempSync(join(tmpdir(), 'tuffet-runtimes-'));
const tarball = join(root, 'tuffet-0.1.0.tgz');
beforeAll(() => pack(root));
afterAll(() => rmSync(root, { recursive: true, force: true }));

async function installed(name, ...installer) {
  const app = join(root, name);
  mkdirSync(app);
  makeApplication(app);
  await run(app, ...installer, '--ignore-scripts', tarball);
  return app;
}

async function expectWorking(app, ...runtime) {
  const found = JSON.parse(await run(app, ...runtime, 'everyday.mjs', temporaryDirectory(), nodeOf(24)));
  expect(found).toEqual({ ...EXPECTED, second: '30010' });
}

describe.each([22, 24])('on Node %i', (version) => {
  test.each(Object.keys(INSTALLERS))('%s needs no script and no compiler', async (name) => {
    const node = nodeOf(version);
    const app = await installed(`${name}-${version}`, node, ...INSTALLERS[name]);
    await expectWorking(app, node);
    writeFileSync(join(app, 'cities.csv'), 'name,people\nOslo,7\nBergen,3\n');
    const tuffet = (...args) => run(app, node, 'node_modules/tuffet/dist/cli.js', ...args);
    await tuffet('import', 'data', 'cities', 'cities.csv');
    expect(JSON.parse(await tuffet('query', 'data', 'SELECT RAW SUM(people) FROM cities'))).toEqual([10]);
  });
});

describe('with better-sqlite3 13', () => {
  let app;
  beforeAll(async () => void (app = await installed('others', nodeOf(24), ...INSTALLERS.npm)));

  test('Bun runs it', () => expectWorking(app, tool('@oven/bun-linux-x64/bin/bun')));
  test('Deno runs it', () => expectWorking(app, tool('@deno/linux-x64-glibc/deno'), 'run', '--allow-all'));

  test.runIf(process.versions.napi < 10)('an older Node is told what to install, and does not crash', async () => {
    expect(await run(app, process.execPath, '-e', OPEN, temporaryDirectory())).toMatch(/^30018 .*better-sqlite3@12/);
  });

  test.each(['classic-level', 'better-sqlite3'])('a missing binary of %s gives the remedy', async (name) => {
    rmSync(join(app, 'node_modules', name, 'prebuilds'), { recursive: true });
    const said = await run(app, nodeOf(24), '-e', OPEN, temporaryDirectory());
    expect(said).toMatch(new RegExp(`^30018 ${name} has no binary for this runtime: install [^\\n]*\\n$`));
  });
});

test.runIf(process.versions.node.startsWith('20.'))(
  'on Node 20 with scripts blocked, opening says which script to allow',
  async () => {
    const app = await installed('blocked-20', 'npm', 'install');
    expect(await run(app, process.execPath, '-e', OPEN, temporaryDirectory())).toMatch(
      /^30018 .*npm rebuild better-sqlite3/,
    );
  },
);

test("the README's command for a git URL works on npm 12", async () => {
  const [source, app] = [temporaryDirectory(), temporaryDirectory()];
  await commitWorkingTree(source);
  await installAsInReadme(app, /git\+file:/, source, [nodeOf(24), NPM_12]);
  await expectWorking(app, nodeOf(24));
});

test("Jest's fake timers and its realm stall nothing", async () => {
  const config = join(PROJECT_ROOT, 'test/packaging/jest/config.json');
  const jest = ['--experimental-vm-modules', tool('jest/bin/jest.js'), '--config', config, '--runInBand'];
  const { code, stderr } = await startNode(jest).finished;
  expect(stderr).toMatch(/Tests: +4 passed, 4 total/);
  expect(code).toBe(0);
});
