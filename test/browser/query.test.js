import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { rowsOf } from '../support/database.js';
import { ENDLESS, startServer } from '../support/server.js';
import { openWorkbench, run, setText, showTab, tableOf, textsOf } from './support.js';

async function openShop() {
  const served = await startServer();
  await served.db.collection('orders').upsertMany([
    ['o1', { total: 5, 'ship to': { city: 'Oslo' }, items: [{ product: 'tea' }] }],
    ['o2', { total: 9007199254740993n, 'ship to': { city: 'Cork' }, items: [], note: null }],
  ]);
  const page = await openWorkbench(served.server.url);
  await textsOf(page, '.keyspace .count').toEqual(['2']);
  return { ...served, page };
}

test('rows show as a table that sorts, as JSON and as a download, with exact integers', async () => {
  const { page } = await openShop();
  expect(await run(page, 'SELECT total, note FROM orders')).toMatch(/^2 rows · /);
  expect(await tableOf(page)).toEqual([
    ['total', 'note'],
    ['5', ''],
    ['9007199254740993', 'null'],
  ]);
  await textsOf(page, '.cm-content .keyword').toEqual(['SELECT', 'FROM']);
  await page.getByRole('button', { name: 'total' }).dblclick();
  expect((await tableOf(page))[1][0]).toBe('9007199254740993');

  await showTab(page, 'JSON');
  await textsOf(page, '.json-panel .number').toEqual(['5', '9007199254740993']);
  const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Download').click()]);
  expect(readFileSync(await download.path(), 'utf8')).toBe(
    '[\n{"total":5},\n{"total":9007199254740993,"note":null}\n]\n',
  );
});

test('the editor completes keyspaces, fields, functions and keywords', async () => {
  const { page } = await openShop();
  const editor = page.getByRole('textbox', { name: 'Statement' });
  for (const [before, typed, after, expected] of [
    ['SELECT 1 FROM ', 'ord', '', 'SELECT 1 FROM orders'],
    ['SELECT ', 'o.sh', ' FROM orders o', 'SELECT o.`ship to` FROM orders o'],
    ['SELECT `ship to`', '.c', ' FROM orders', 'SELECT `ship to`.city FROM orders'],
    ['FROM orders o UNNEST o.items i SELECT ', 'i.', '', 'FROM orders o UNNEST o.items i SELECT i.product'],
    ['SELECT ', 'array_leng', '', 'SELECT ARRAY_LENGTH('],
    ['', 'upse', '', 'UPSERT'],
  ]) {
    await setText(page, 'Statement', `${before + after} `);
    for (let at = 0; at <= after.length; at++) await page.keyboard.press('ArrowLeft');
    await page.keyboard.type(typed);
    await page.locator('.cm-tooltip-autocomplete:not(.cm-tooltip-autocomplete-disabled)').waitFor();
    await page.keyboard.press('Tab');
    expect((await editor.textContent()).trim()).toBe(expected);
  }
  await setText(page, 'Statement', 'FROM orders o');
  await page.locator('.cm-tooltip-autocomplete').waitFor();
  await page.keyboard.press('Enter');
  await textsOf(page, '.cm-line').toEqual(['FROM orders o', '']);
});

test('a script stops at its first fault, which is marked, and parameters apply', async () => {
  const { db, page } = await openShop();
  await page.getByLabel('Parameters').fill('{"key": "a;b"}');
  const script = 'INSERT INTO t VALUES ($key, ";"); -- ;\nSELECT "😀", nope(1);\nDELETE FROM t';
  expect(await run(page, script)).toBe('Statement 2 of 3 · Failed');
  await textsOf(page, '.cm-lintRange-error').toEqual(['nope']);
  await textsOf(page, '.error b').toEqual(['Error 10101']);
  expect(await rowsOf(db, 'SELECT RAW [META().id, t] FROM t')).toEqual([['a;b', ';']]);
  await textsOf(page, '.keyspace > summary .name').toEqual(['orders', 't']);
});

test('a transaction lasts until its button is pressed', async () => {
  const { db, page } = await openShop();
  await run(page, 'BEGIN; DELETE FROM orders USE KEYS "o1"');
  await run(page, 'SELECT RAW COUNT(*) FROM orders');
  expect(await tableOf(page)).toEqual([['value'], ['1']]);
  expect(await rowsOf(db, 'SELECT RAW COUNT(*) FROM orders')).toEqual([2]);
  await page.getByRole('button', { name: 'Commit' }).click();
  await page.getByText('In a transaction').waitFor({ state: 'hidden' });
  expect(await rowsOf(db, 'SELECT RAW COUNT(*) FROM orders')).toEqual([1]);
});

test('the keyboard cancels, recalls, and walks the keyspaces and the table', async () => {
  const { db, page } = await openShop();
  const endless = () =>
    rowsOf(
      db,
      'SELECT RAW 1 FROM system:active_requests WHERE statement LIKE "%9999) c WHERE a%" AND statement NOT LIKE "%system%"',
    );
  await setText(page, 'Statement', ENDLESS);
  await page.keyboard.press('ControlOrMeta+Enter');
  await expect.poll(endless).toEqual([1]);
  await page.keyboard.press('ControlOrMeta+.');
  await textsOf(page, '.status').toEqual(['Stopped']);
  await expect.poll(endless).toEqual([]);

  for (const key of ['ControlOrMeta+K', 'ArrowDown', 'Enter']) await page.keyboard.press(key);
  await textsOf(page, '.schema .type').toEqual(['object[]', 'null 50%', 'object', 'number']);
  for (const key of ['ArrowDown', 'Enter']) await page.keyboard.press(key);
  await textsOf(page, '.status').toEqual([expect.stringMatching(/^2 rows/)]);
  await page.getByRole('grid').focus();
  for (const key of ['End', 'Enter']) await page.keyboard.press(key);
  await textsOf(page, '.detail .string').toEqual(['"o2"', '"Cork"']);

  for (const key of ['ControlOrMeta+P', 'ArrowDown', 'ArrowDown', 'Enter']) await page.keyboard.press(key);
  await textsOf(page, '.statement-pane .cm-line').toEqual([ENDLESS]);
});

test('of 100,000 rows, only those in view are in the page', async () => {
  const { page } = await openShop();
  const statement =
    'SELECT n, "row " || TOSTRING(n) AS label, {"odd": n % 2 = 1} AS more FROM ARRAY_RANGE(0, 100000) n';
  expect(await run(page, statement)).toMatch(/^100,000 rows/);
  await page.getByRole('grid').evaluate((grid) => (grid.scrollTop = grid.scrollHeight));
  await expect.poll(async () => (await tableOf(page)).at(-1)).toEqual(['99999', 'row 99999', '{"odd":true}']);
  expect(await page.locator('*').count()).toBeLessThan(1000);

  await showTab(page, 'JSON');
  await page.locator('.json-panel[aria-busy=false] .cm-content').focus();
  await page.keyboard.press('ControlOrMeta+End');
  await page.getByText('"row 99999"').waitFor();
  expect(await page.locator('*').count()).toBeLessThan(2000);
});

test('the plan is a tree with the rows that each operator gave', async () => {
  const { db, page } = await openShop();
  await run(page, 'SELECT RAW total FROM orders WHERE total > 6');
  await showTab(page, 'Plan');
  await textsOf(page, '.plan li li li .title').toEqual(['Scan']);
  await textsOf(page, '.plan .title, .plan .row-count').toEqual([
    'Project',
    '1 row',
    'Filter',
    '1 row',
    'Scan',
    '2 rows',
  ]);

  await setText(page, 'Statement', 'DELETE FROM orders');
  await page.getByRole('button', { name: 'Explain' }).click();
  await expect.poll(() => page.locator('.plan .title').first().textContent()).toBe('Delete');
  expect(await page.locator('.plan .row-count').count()).toBe(0);
  expect(await rowsOf(db, 'SELECT RAW COUNT(*) FROM orders')).toEqual([2]);
});
