import { fileURLToPath } from 'node:url';
import * as tuffet from 'couchbase';
import ts from 'typescript';
import { expect, onTestFinished, test } from 'vitest';
import { temporaryDirectory } from '../../support/database.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const DECLARATIONS = {
  couchbase: here('node_modules/couchbase-sdk/dist/couchbase.d.ts'),
  'tuffet/couchbase': here('../../../dist/types/couchbase/tuffet-couchbase.d.ts'),
};

function compile(name) {
  return ts.createProgram([here('program.ts')], {
    strict: true,
    noEmit: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    types: ['node'],
    paths: { couchbase: [DECLARATIONS[name]] },
  });
}

/** The classes, enums, functions and constants that the SDK declares. */
function valuesOfSdk() {
  const program = compile('couchbase');
  const checker = program.getTypeChecker();
  const exported = checker.getExportsOfModule(
    checker.getSymbolAtLocation(program.getSourceFile(DECLARATIONS.couchbase)),
  );
  return { checker, values: exported.filter((symbol) => symbol.flags & ts.SymbolFlags.Value && isPublic(symbol)) };
}

function isPublic({ valueDeclaration }) {
  const isInternal = ts.getJSDocTags(valueDeclaration).some(({ tagName }) => tagName.text === 'internal');
  return !isInternal && !(ts.getCombinedModifierFlags(valueDeclaration) & ts.ModifierFlags.Private);
}

test.each(Object.keys(DECLARATIONS))('one program compiles against %s', (name) => {
  const program = compile(name);
  // Tuffet's declarations are checked too. The SDK's refer to optional packages.
  const files = program.getSourceFiles().filter(({ fileName }) => !fileName.includes('/node_modules/'));
  const problems = files.flatMap((file) => ts.getPreEmitDiagnostics(program, file));
  expect(
    problems.map(({ file, messageText }) => `${file?.fileName}: ${ts.flattenDiagnosticMessageText(messageText)}`),
  ).toEqual([]);
  expect(program.getSourceFile(DECLARATIONS[name])).toBeDefined();
});

test('every value of the SDK is exported, each enum has its members, and each handle its methods', async () => {
  const { checker, values } = valuesOfSdk();
  expect(values.length).toBeGreaterThan(200);
  expect(values.map(({ name }) => name).filter((name) => !(name in tuffet))).toEqual([]);
  for (const { name, valueDeclaration } of values.filter(({ flags }) => flags & ts.SymbolFlags.Enum)) {
    const members = valueDeclaration.members.map((member) => [member.name.text, checker.getConstantValue(member)]);
    expect(tuffet[name], name).toMatchObject(Object.fromEntries(members));
  }

  const cluster = await tuffet.connect(`tuffet:${temporaryDirectory()}`);
  onTestFinished(() => cluster.close());
  const bucket = cluster.bucket('app');
  const collection = bucket.defaultCollection();
  const handles = [
    cluster,
    cluster.buckets(),
    cluster.queryIndexes(),
    bucket,
    bucket.collections(),
    bucket.defaultScope(),
    collection,
  ];
  handles.push(...['binary', 'queryIndexes', 'list', 'map', 'set', 'queue'].map((method) => collection[method]('key')));
  await cluster.transactions().run(async (attempt) => void handles.push(attempt));
  for (const handle of handles) {
    const { members } = values.find(({ name }) => name === handle.constructor.name);
    const methods = [...members.values()].filter((member) => member.flags & ts.SymbolFlags.Method && isPublic(member));
    expect(methods.map(({ name }) => name).filter((name) => typeof handle[name] !== 'function')).toEqual([]);
  }
});
