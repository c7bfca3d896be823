// The checks that keep the shape of the source must fail when it is broken.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { temporaryDirectory } from '../support/database.js';
import { PROJECT_ROOT, startNode } from '../support/processes.js';

test('a list of features that leaves a statement without a handler does not compile, and the error names it', () => {
  const config = ts.readConfigFile(join(PROJECT_ROOT, 'tsconfig.json'), ts.sys.readFile).config;
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, PROJECT_ROOT);
  const [whole, lacking] = ['query-layer.ts', 'lacking.ts'].map((name) => join(PROJECT_ROOT, 'src/database', name));
  const host = ts.createCompilerHost(options);
  const edited = ts.sys.readFile(whole).replace(/^ +sequencesFeature\(.*\n/m, '');
  host.readFile = (path) => (path === lacking ? edited : ts.sys.readFile(path));
  const program = ts.createProgram([whole, lacking], options, host);
  const errorsIn = (path) =>
    program
      .getSemanticDiagnostics(program.getSourceFile(path))
      .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ' '));
  expect(errorsIn(whole)).toEqual([]);
  expect(errorsIn(lacking)).toEqual([expect.stringContaining('lacksHandlerFor: "defineSequence"')]);
});

/** `imports` gives, for each file, the files that it imports a type from. */
function checkFolders(imports) {
  const root = temporaryDirectory();
  for (const [file, others] of Object.entries(imports)) {
    const path = join(root, 'src', `${file}.ts`);
    const up = '../'.repeat(file.split('/').length - 1) || './';
    const lines = others.map((other, at) => `import type { Shape as Other${at} } from '${up}${other}.js';\n`);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, `${lines.join('')}export type Shape = [${others.map((_, at) => `Other${at}`)}];\n`);
  }
  return startNode([join(PROJECT_ROOT, 'scripts/check-sibling-folders.js'), 'src'], { cwd: root }).finished;
}

test.each([
  [
    'two folders, though no file is in a cycle',
    { 'a/one': ['b/two'], 'a/two': [], 'b/one': ['a/two'], 'b/two': [] },
    ['a', 'b'],
  ],
  [
    'a ring of three, below the top',
    { 'top/a/deep/one': ['top/b/one'], 'top/b/one': ['top/c/one'], 'top/c/one': ['top/a/two'], 'top/a/two': [] },
    ['top/a', 'top/b', 'top/c'],
  ],
])('a cycle of type imports is refused: %s', async (_, imports, folders) => {
  const { code, stderr } = await checkFolders(imports);
  expect(stderr.match(/^\S+(?= is in a cycle)/gm).sort()).toEqual(folders.map((folder) => `src/${folder}`));
  expect(code).toBe(1);
});

test('folders that import one way, or from the folder that holds them, pass', async () => {
  const imports = { root: ['a/one'], base: [], 'a/one': ['b/one', 'c/one', 'base'], 'b/one': ['c/one'], 'c/one': [] };
  expect(await checkFolders(imports)).toMatchObject({ code: 0, stderr: '' });
});
