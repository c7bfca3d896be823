import { expect, test } from 'vitest';
import { rowsOf } from '../support/database.js';
import { startServer } from '../support/server.js';
import { openWorkbench, run, setText, showTab, tableOf, textsOf } from './support.js';

async function browse(documents) {
  const { db, server } = await startServer();
  const things = db.collection('things');
  await things.upsertMany(documents);
  const page = await openWorkbench(server.url);
  await page.locator('.keyspace').waitFor();
  await page.keyboard.press('Alt+2');
  const click = (name, within = page) => within.getByRole('button', { name, exact: true }).click();
  return { db, things, page, click };
}

test('a document is edited exactly, keeps its expiry, and is not written over a newer one', async () => {
  const { db, things, page, click } = await browse([['a', {}]]);
  await things.upsert('a', { big: 9007199254740993n }, { expiry: 1000 });
  await click('a');
  await textsOf(page, '.document .number').toEqual(['9007199254740993']);
  await setText(page, 'Document', '{"big": 9007199254740995');
  await click('Save');
  await textsOf(page, '.document .error b').toEqual(['Error 1100']);
  await setText(page, 'Document', '{"big": 9007199254740995}');
  await page.keyboard.press('ControlOrMeta+S');
  await page.getByText('Saved').waitFor();
  expect(await rowsOf(db, 'SELECT RAW [big, META().expiration > 0] FROM things')).toEqual([[9007199254740995n, true]]);

  await things.upsert('a', { by: 'the application' });
  await setText(page, 'Document', '{"by": "the workbench"}');
  await click('Save');
  await page.getByText('changed or removed after you opened it').waitFor();
  expect((await things.get('a')).content).toEqual({ by: 'the application' });
  await click('Reload');
  await click('Discard');
  await textsOf(page, '.document .string').toEqual(['"the application"']);
});

test('documents are added and deleted, and bytes cannot be edited as text', async () => {
  const { things, page, click } = await browse([['bytes', new Uint8Array([1, 2, 3])]]);
  await click('bytes');
  await page.getByText('Bytes, shown as base64').waitFor();
  await setText(page, 'Document', '1');
  expect(await page.getByRole('button', { name: 'Save' }).isDisabled()).toBe(true);

  await click('New document');
  await page.getByLabel('Key', { exact: true }).fill('bytes');
  await click('Save');
  await page.locator('.document .error').waitFor();
  await page.getByLabel('Key', { exact: true }).fill('a "new" one');
  await click('Save');
  await textsOf(page, '.keys button').toEqual(['a "new" one', 'bytes']);
  await click('Delete');
  await click('Delete', page.getByRole('dialog'));
  await textsOf(page, '.keys button').toEqual(['bytes']);
  expect([...(await things.get('bytes')).content]).toEqual([1, 2, 3]);
});

test('keys come a page at a time, by prefix and by condition', async () => {
  const { page, click } = await browse(Array.from({ length: 250 }, (_, n) => [`${n < 2 ? 'k_' : 'kx'}${n}`, { n }]));
  await click('More…');
  await textsOf(page, '.keys button').toHaveLength(250);
  await page.getByLabel('Key prefix').fill('k_');
  await page.keyboard.press('Enter');
  await textsOf(page, '.keys button').toEqual(['k_0', 'k_1']);
  await page.getByLabel('Condition').fill('n = 1 OR n = 7');
  await page.keyboard.press('Enter');
  await textsOf(page, '.keys button').toEqual(['k_1']);
});

test('stored text is shown as text wherever it appears', async () => {
  const markup = '<img src=x onerror=alert(1)><marquee>';
  const { db, page, click } = await browse([[markup, JSON.parse(`{"${markup}": "${markup}", "__proto__": 1}`)]]);
  const noMarkup = async () => expect(await page.locator('main img, marquee').count()).toBe(0);
  await db.query(`CREATE INDEX i ON things(\`${markup}\`)`);
  await click(markup);
  await textsOf(page, '.document .string').toEqual([`"${markup}"`]);
  await page.locator('.keyspace > summary').click();
  await textsOf(page, '.schema .name').toEqual([markup, '__proto__']);
  await showTab(page, 'Indexes');
  await textsOf(page, '.index-list code').toEqual([`\`${markup}\``]);
  await showTab(page, 'Query');
  await run(page, `SELECT * FROM things WHERE "${markup}" IN OBJECT_NAMES(things)`);
  expect(await tableOf(page)).toEqual([
    [markup, '__proto__'],
    [markup, '1'],
  ]);
  for (const tab of ['Plan', 'JSON']) {
    await showTab(page, tab);
    expect(await page.getByRole('tabpanel', { name: tab, exact: true }).textContent()).toContain(markup);
  }
  await noMarkup();
  await run(page, `SELECT ABORT("${markup}")`);
  await textsOf(page, '.error pre').toEqual([expect.stringContaining(markup)]);
  await noMarkup();
});
