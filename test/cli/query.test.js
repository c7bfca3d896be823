import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { BINARY, databaseWith, entriesIn, freshPath, startTuffet, tuffet } from '../support/cli.js';
import { openDatabase } from '../support/database.js';

const ENDLESS = 'SELECT RAW [a, b, c] FROM ARRAY_RANGE(0, 9000) a, ARRAY_RANGE(0, 9000) b, ARRAY_RANGE(0, 9000) c';
const PEOPLE = [
  ['a', { name: 'Ann', id: 9007199254740993n }],
  ['b', { name: '=1+1', tags: ['x', 'y'], debt: -5 }],
];

test('the binary starts with a shebang, and every command has help', async () => {
  expect(readFileSync(BINARY, 'utf8')).toMatch(/^#!\/usr\/bin\/env node\n/);
  const { code, stdout } = await tuffet(['--help']);
  const names = [...stdout.split('Commands:')[1].matchAll(/^ {2}(\w+)/gm)].map(([, name]) => name);
  expect(code).toBe(0);
  expect(names).toEqual(expect.arrayContaining(['query', 'shell', 'import', 'export', 'dump', 'restore']));
  const commands = names.filter((name) => name !== 'help');
  const helps = await Promise.all(commands.map((name) => tuffet([name, '--help'])));
  expect(helps).toMatchObject(commands.map(() => ({ code: 0, stdout: expect.stringContaining('Arguments:') })));
});

test.each([
  [['qeury'], 'Did you mean query?'],
  [['query', 'db', 'SELECT 1', '--format', 'xml'], 'Allowed choices'],
  [[], 'Usage:'],
])('wrong arguments exit with 2: %j', async (args, message) => {
  expect(await tuffet(args)).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining(message) });
});

test.each([
  [[], '[\n  {"name":"Ann","id":9007199254740993},\n  {"name":"=1+1","tags":["x","y"],"debt":-5}\n]\n'],
  [['--format', 'jsonl'], '{"name":"Ann","id":9007199254740993}\n{"name":"=1+1","tags":["x","y"],"debt":-5}\n'],
  [['--format', 'csv'], `name,id,tags,debt\nAnn,9007199254740993,,\n'=1+1,,"[""x"",""y""]",-5\n`],
])('prints rows with %j', async (flags, stdout) => {
  const result = await tuffet(['query', await databaseWith(PEOPLE), 'SELECT RAW t FROM t', ...flags]);
  expect(result).toMatchObject({ code: 0, stdout, stderr: '' });
});

test('takes parameters and a context, and prints warnings apart from the rows', async () => {
  const statement = 'SELECT RAW [$text, $zip, $big, $1, $2, 1 / 0] FROM _default LIMIT 1';
  const flags = ['-p', 'text=a=b', '-p', 'zip=00123', '-p', 'big=9007199254740993', '-a', '"7"', '-a', '{"x":[1]}'];
  const result = await tuffet(['query', await databaseWith(PEOPLE), statement, '-c', 't._default', ...flags]);
  expect(result).toMatchObject({
    code: 0,
    stdout: '[\n  ["a=b","00123",9007199254740993,"7",{"x":[1]},null]\n]\n',
    stderr: expect.stringMatching(/^Warning \d+: Division by 0/),
  });
});

test('only a statement that stores something creates the directory', async () => {
  const directory = freshPath();
  for (const [statement, message] of [
    ['SELECT 1', /^Error 30011: There is no Tuffet database/],
    ['DELETE FROM t', /^Error 30011/],
    ['INSERT INTO t VALUE', /^Error 3000: .*line 1, column/s],
  ]) {
    const result = await tuffet(['query', directory, statement]);
    expect(result).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(message) });
  }
  expect((await tuffet(['export', directory, 't'])).code).toBe(1);
  expect(existsSync(directory)).toBe(false);
  expect((await tuffet(['query', directory, 'UPSERT INTO t VALUES ("k", 1)'])).code).toBe(0);
  expect(await entriesIn(directory)).toEqual([['k', 1]]);
});

test('says who holds a locked directory', async () => {
  const directory = freshPath();
  await openDatabase({}, directory);
  const { code, stderr } = await tuffet(['query', directory, 'SELECT 1']);
  expect([code, stderr]).toEqual([1, expect.stringContaining(`pid ${process.pid}`)]);
});

test('an error after the first rows leaves the array unclosed', async () => {
  const statement = 'SELECT RAW CASE WHEN n < 5000 THEN n ELSE ABORT("late") END FROM ARRAY_RANGE(0, 9000) n';
  const { code, stdout, stderr } = await tuffet(['query', await databaseWith(PEOPLE), statement]);
  expect([code, stderr]).toEqual([1, expect.stringContaining('late')]);
  expect(stdout).toMatch(/^\[\n {2}0,[^\]]*$/);
});

test('stops quietly when its reader leaves, and with 130 at a signal', async () => {
  const directory = await databaseWith(PEOPLE);
  const piped = startTuffet(['query', directory, ENDLESS]);
  await once(piped.child.stdout, 'data');
  piped.child.stdout.destroy();
  expect(await piped.finished).toMatchObject({ code: 0, stderr: '' });

  const interrupted = startTuffet(['query', directory, ENDLESS]);
  await once(interrupted.child.stdout, 'data');
  interrupted.child.kill('SIGINT');
  expect(await interrupted.finished).toMatchObject({ code: 130, stderr: 'Cancelled.\n' });
});

test('a table fits its width, says what it left out, and shows a single row whole', async () => {
  const long = 'word '.repeat(30).trim();
  const directory = await databaseWith([
    ['a', { n: 1, wide: '漢字'.repeat(20), long, last: 'x\ty\n' }],
    ['b', { n: 200, long: null }],
  ]);
  const draw = async (statement) =>
    (await tuffet(['query', directory, statement, '--format', 'table'], { env: { COLUMNS: '40' } })).stdout;
  expect((await draw('SELECT * FROM t')).split('\n').slice(0, 7)).toEqual([
    '┌─────┬───────────────┬───────────────┐',
    '│   n │ wide          │ long          │',
    '├─────┼───────────────┼───────────────┤',
    '│   1 │ 漢字漢字漢字… │ word word wo… │',
    '│ 200 │               │ null          │',
    '└─────┴───────────────┴───────────────┘',
    '1 more column: last',
  ]);
  const record = await draw('SELECT t.long, t.`last` FROM t USE KEYS "a"');
  expect(record.match(/word/g)).toHaveLength(30);
  expect(record).toContain('last │ x\\ty\\n\n');
  expect(Math.max(...record.split('\n').map((line) => line.length))).toBeLessThanOrEqual(40);
});
