import { existsSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { databaseWith, entriesIn, fileWith, freshPath, importFile, tuffet, withDatabase } from '../support/cli.js';

const DOCUMENTS = [
  { id: 9007199254740993n, name: 'Zoë pays 5 €', note: 'a "]}," b\\' },
  JSON.parse('{"id": 2, "__proto__": {"tags": []}}'),
];
const TEXTS = [
  '{"id":9007199254740993,"name":"Zoë pays 5 €","note":"a \\"]},\\" b\\\\"}',
  JSON.stringify(DOCUMENTS[1]),
];
const LINES = `${TEXTS.join('\n')}\n`;
const numbered = (count) => Array.from({ length: count }, (_, id) => `{"id":${id}}`);

test.each([
  ['gzipped lines', 'a.jsonl.gz', gzipSync(LINES)],
  ['lines under the wrong name, with CRLF and blank lines', 'a.json', `\ufeff\r\n${TEXTS.join('\r\n \r\n')}`],
  ['an array in UTF-16', 'a.JSON', iconv.encode(`[\r\n${TEXTS.join(' ,\r\n')}\r\n]`, 'utf-16be', { addBOM: true })],
  ['an array under the wrong name', 'a.jsonl', `[${TEXTS}]`],
  ['indented values with no array', 'a', TEXTS.map((text) => `{\n  ${text.slice(1, -1)}\n}`).join('\n')],
  ['the Western code page', 'a.ndjson', iconv.encode(LINES, 'windows-1252')],
])('reads %s', async (_, name, content) => {
  expect((await importFile(name, content)).documents).toEqual(DOCUMENTS);
});

test('reads standard input, with characters, escapes and line ends across the ends of chunks', async () => {
  const documents = Array.from({ length: 3000 }, (_, at) => ({ at, text: '€😀"\\'.repeat(at % 40) }));
  const directory = freshPath();
  const input = gzipSync(JSON.stringify(documents, null, 1).replaceAll('\n', '\r\n').slice(0, -1) + ',\r\n{oops}]');
  const { code, stderr } = await tuffet(['import', directory, 't'], { input });
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^Error 1100: Line 12003: /)]);
  expect((await entriesIn(directory)).map(([, document]) => document)).toEqual(documents);
});

test('makes keys from a template, and takes the document from a field', async () => {
  const content =
    '{"type":"a","of":{"id":9007199254740993},"body":{"x":1,"y":2}}\n{"type":"b","of":{"id":"z"},"body":7}';
  const flags = ['--key', '%type%::%of.id%/100%%##-#MONO_INCR[5]#-#UUID#', '--value', 'body', '--ignore-fields', 'y'];
  expect((await importFile('a.jsonl', content, ...flags)).entries).toEqual([
    [expect.stringMatching(/^a::9007199254740993\/100%#-5-[\da-f-]{36}$/), { x: 1 }],
    [expect.stringMatching(/^b::z\/100%#-6-[\da-f-]{36}$/), 7],
  ]);
});

test('tells documents that it replaced from keys that the file repeats, across commits', async () => {
  const directory = await databaseWith([['7', 'old']]);
  const lines = ['{"id":3,"first":true}', ...numbered(2500), '{"id":7,"last":true}'];
  const { code, stdout } = await tuffet([
    'import',
    directory,
    't',
    fileWith('a.jsonl', lines.join('\n')),
    '--key',
    'id',
  ]);
  expect([code, ...stdout.split('\n')]).toEqual([
    0,
    'Stored 2,500 documents in t, replacing 1 existing document.',
    '2 records repeated a key, and the last with each key was kept: "3" on line 5, "7" on line 2502',
    '',
  ]);
  const stored = new Map(await entriesIn(directory));
  expect([stored.size, stored.get('3'), stored.get('7')]).toEqual([2500, { id: 3 }, { id: 7, last: true }]);
});

test('stops at a bad record with all before it stored, or skips it on request', async () => {
  const lines = numbered(1500);
  const bad = ['{"id":1200,}', '{"name":"x"}', '{"id":null}', `{"id":"${'k'.repeat(251)}"}`, '{"id":"i","n":1e999}'];
  lines.splice(1200, bad.length, ...bad);
  const stopped = await importFile('a.jsonl', lines.join('\n'), '--key', 'id');
  expect(stopped).toMatchObject({
    code: 1,
    stdout: 'Stored 1,200 documents in t.\nThe import stopped early. The last record stored is on line 1200.\n',
    stderr: expect.stringMatching(/^Error 1100: Line 1201: .*comma/),
  });
  expect(await entriesIn(stopped.directory)).toHaveLength(1200);

  const skipped = await importFile('a.jsonl', lines.join('\n'), '--key', 'id', '--skip-errors');
  expect(skipped).toMatchObject({ code: 1, stdout: 'Stored 1,495 documents in t.\nSkipped 5 records.\n' });
  expect(skipped.stderr).toMatch(
    /1201: .*JSON.*\n.*1202: .*"name".*\n.*1203: .*null.*\n.*1204: .*250.*\n.*1205: .*Infinity/,
  );
  expect(await entriesIn(skipped.directory)).toHaveLength(1495);
});

test.each([
  ['an array that is cut short', 'a.json', '[{"a":1},\n{"a":2}', /Line 2: .*cut short/, 2],
  ['a fault deep in an element', 'a.json', '[1,\n{\n"a":1\n"b":2}]', /Line 4: Invalid JSON/, 1],
  ['a stray byte in UTF-8', 'a.jsonl', Buffer.from('"\xc3\xa9"\n"caf\xe9"', 'latin1'), /30500: Line 2: .*caf/, 1],
  ['gzip that is cut short', 'a.jsonl.gz', gzipSync(LINES).subarray(0, 14), /gzip data is damaged or cut short/, 0],
  ['an unknown code page', 'a.csv', iconv.encode('a,b\n1,Привет', 'windows-1251'), /Line 2: .*--encoding/, 0],
  ['JSON below a comment', 'a', `// saved today\n${LINES}`, /Line 1: .*no comments/, 0],
  ['a workbook that is cut short', 'a.xlsx', 'PK\x03\x04\x14\0', /damaged or cut short/, 0],
])('refuses %s', async (_, name, content, message, stored) => {
  const { code, stdout, stderr, directory } = await importFile(name, content);
  expect([code, stderr, stdout]).toEqual([
    1,
    expect.stringMatching(message),
    expect.stringContaining(`Stored ${stored} `),
  ]);
  expect(existsSync(directory)).toBe(stored > 0);
});

test('says so when it rounds an integer', async () => {
  const { stderr } = await importFile('a.jsonl', '{"a":"x 12345678901234567890123"}\n{"a":12345678901234567890}');
  expect(stderr).toMatch(/^Note: Line 2: 12345678901234567890 is beyond 64 bits/);
});

test('a file larger than the heap goes in and out', async () => {
  const [directory, out] = [freshPath(), freshPath('out.csv')];
  const options = { nodeOptions: ['--max-old-space-size=48'] };
  const input = `{"text":"${'x'.repeat(20_000)}"}\n`.repeat(3200);
  expect((await tuffet(['import', directory, 't'], { ...options, input })).stdout).toContain('3,200 documents');
  expect((await tuffet(['export', directory, 't', out], options)).stderr).toContain('3,200 documents');
  expect((await tuffet(['import', directory, 'u', out], options)).stdout).toContain('3,200 documents');
});

test('finds the record that a unique index refuses', async () => {
  const directory = freshPath();
  await withDatabase(directory, (db) => db.query('CREATE UNIQUE INDEX one_id ON t(id)'));
  const input = numbered(1500).with(1234, '{"id":5}').join('\n');
  const { code, stderr } = await tuffet(['import', directory, 't'], { input });
  expect([code, stderr]).toEqual([1, expect.stringMatching(/Line 1235: .*one_id/)]);
  expect(await entriesIn(directory)).toHaveLength(1234);
});
