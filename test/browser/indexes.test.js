import { expect, test } from 'vitest';
import { rowsOf } from '../support/database.js';
import { startServer } from '../support/server.js';
import { openWorkbench, run, setText, showTab, textsOf } from './support.js';

async function openNumbers(count) {
  const { db, server } = await startServer();
  await db.query(`INSERT INTO t (KEY TOSTRING(n), VALUE {"n": n}) SELECT n FROM ARRAY_RANGE(0, ${count}) n`);
  return { db, page: await openWorkbench(server.url) };
}

test('the advised index is created by its button, and the plan then uses it', async () => {
  const { db, page } = await openNumbers(500);
  const statement = 'SELECT * FROM t WHERE n = 7';
  await setText(page, 'Statement', statement);
  await page.getByRole('button', { name: 'Advise' }).click();
  await page.getByRole('button', { name: 'Create index' }).first().click();
  await textsOf(page, '.creator .badge').toEqual(['online']);
  const [name] = await rowsOf(db, 'SELECT RAW name FROM system:indexes WHERE index_key = ["`n`"]');

  await run(page, statement);
  await showTab(page, 'Plan');
  await textsOf(page, '.plan dd').toContain(name);
  await showTab(page, 'Advice');
  await page.getByText('No new index would help').waitFor();
});

test('a deferred index is built with its progress in view, and dropped', async () => {
  const { db, page } = await openNumbers(24_000);
  // The key takes a while to work out, so that the build lasts for many of the page's polls.
  await db.query('CREATE INDEX slow ON t(ARRAY_SUM(ARRAY_RANGE(n, n + 10000))) WITH {"defer_build": true}');
  await showTab(page, 'Indexes');
  await page.getByRole('button', { name: 'Build' }).click();
  await page.locator('header', { hasText: /building [1-9]\d?%/ }).waitFor();
  await textsOf(page, '.index-state').toEqual(['online']);
  await page.getByRole('button', { name: 'Drop' }).click();
  await page.getByRole('dialog').getByRole('button', { name: 'Drop' }).click();
  await page.getByText('No indexes yet').waitFor();
  expect(await rowsOf(db, 'SELECT * FROM system:indexes')).toEqual([]);
});
