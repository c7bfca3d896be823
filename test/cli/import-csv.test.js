import { existsSync } from 'node:fs';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { importFile } from '../support/cli.js';

const CLEAN = 'id,name,price,paid\n1,"Zoë, 5 €",1234.5,true\n2,"two\nlines",-0.25,false\n3,5" disk,,\n';
const DOCUMENTS = [
  { id: 1, name: 'Zoë, 5 €', price: 1234.5, paid: true },
  { id: 2, name: 'two\nlines', price: -0.25, paid: false },
  { id: 3, name: '5" disk' },
];
const GERMAN = 'id;name;price;paid\n1;Zoë, 5 €;1.234,50;TRUE\n2;"two\nlines";-0,25;False\n3;"5"" disk";;\n';
const TABS = 'id\tname\tprice\tpaid\n1\tZoë, 5 €\t1,234.5\ttrue\n2\t"two\nlines"\t−0.25\tfalse\n3\t5" disk\t\t\n';
/** A line end inside quotes is data, and spreadsheets leave it as it is. */
const ROW_END = /(?<!two)\n/g;
const crlf = (text) => text.replace(ROW_END, '\r\n');

test.each([
  ['as it is', 'a.csv', CLEAN],
  ['by a German Excel', 'a.csv', iconv.encode(crlf(`Liste März;;;\n;;;\n${GERMAN};;;\n`), 'windows-1252')],
  ['as Unicode text', 'a.txt', iconv.encode(crlf(TABS), 'utf-16le', { addBOM: true })],
  ['with a declared separator and old line ends', 'a.csv', `\ufeffsep=;\n${GERMAN}`.replace(ROW_END, '\r')],
  ['with details and groups above', 'a.csv', `Report, March\nRows,3\n\nWho,,Money,\n${CLEAN}`],
  [
    'with padding, blank rows and a repeated header',
    'a.csv',
    'id , name, price ,paid,\n 1, "Zoë, 5 €" , 1.2345e+3, true,\n  \nid,name,price,paid,\n2,"two\nlines",-.25,false,\n3.0,5" disk,,,',
  ],
])('a table saved %s gives the same documents', async (_, name, content) => {
  expect((await importFile(name, content)).documents).toEqual(DOCUMENTS);
});

test('inference damages nothing, even when the telling cell is the last of a long file', async () => {
  const filler = '10115,1,1,1,1,1,1,1,1,1\n'.repeat(9000);
  const last = '00123,9007199254740993,12345678901234567890,2024-01-02,+4930,12E3,0.123456789012345678,n/a,"1,5",1.50';
  const content = `zip,big,long,day,phone,code,precise,n,list,__proto__\n${filler}${last}`;
  const { entries, stderr } = await importFile('a.csv', content, '--key', '#MONO_INCR[1000]#/%__proto__%');
  const stored = new Map(entries);
  expect(Object.values(stored.get('1000/1'))).toEqual(['10115', 1, '1', '1', '1', '1', '1', 1, '1', 1]);
  expect(Object.values(stored.get('10000/1.50'))).toEqual([
    ...['00123', 9007199254740993n, '12345678901234567890', '2024-01-02', '+4930', '12E3', '0.123456789012345678'],
    ...[null, '1,5', 1.5],
  ]);
  expect(stderr).toContain('The column "zip" stays text, because line 9002 has "00123".');
});

test.each([
  ['a;b\n1,234;2,5\n', [], [{ a: 1.234, b: 2.5 }]],
  ['a;b\n1.234;x\n', ['--decimal', 'comma'], [{ a: 1234, b: 'x' }]],
  ['name\nAnn\nVos, Ivo\nBea\n', ['--delimiter', 'tab'], [{ name: 'Ann' }, { name: 'Vos, Ivo' }, { name: 'Bea' }]],
  ['a\tb\n"So" he said\t1\n', [], [{ a: '"So" he said', b: 1 }]],
  [',city\nhome,Delft\n', [], [{ column_1: 'home', city: 'Delft' }]],
  [',a,a,2024\n0,x,y,z\n', [], [{ column_1: 0, a: 'x', a_3: 'y', 2024: 'z' }]],
  [
    '007,[1],2\n8\n',
    ['--columns', 'a,b,c', '--type', 'a=number', '--type', 'b=json', '--no-infer', '--short-rows'],
    [{ a: 7, b: [1], c: '2' }, { a: 8 }],
  ],
  [iconv.encode('a,b\nПривет,1', 'windows-1251'), ['--encoding', 'windows-1251'], [{ a: 'Привет', b: 1 }]],
])('reads %j with %j', async (content, flags, documents) => {
  expect((await importFile('a.csv', content, ...flags)).documents).toEqual(documents);
});

test.each([
  ['a;b\nx;5\ny;1,234\n', /30502: Line 3: "1,234" in the column "b" could be 1234 or 1.234/],
  ['1,Ann\n2,Ivo\n', /30502: Line 1: .*--columns/],
  ['a,b\n"x\ny",1\n\n1,2,3\n', /30501: Line 5: .*3 cells, and the header has 2/],
  ['a,b,c\n1,2,3\n4,5', /30501: Line 3: .*--short-rows/],
  ['a,b,c\n0,y,z\n1,"Ann,x\n2,"Ivo",y\n', /30501: Line 3: .*quote/],
  ['a,b\n1,2\n3,"never closed\n', /30501: Line 3: .*quote/],
])('refuses %j, and stores nothing', async (content, message) => {
  const { code, stdout, stderr, directory } = await importFile('a.csv', content);
  expect([code, stdout, stderr]).toEqual([1, 'Stored 0 documents in t.\n', expect.stringMatching(message)]);
  expect(existsSync(directory)).toBe(false);
});
