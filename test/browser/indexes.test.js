import { expect, test } from 'vitest';
import { rowsOf } from '../support/database.js';
import { startServer } from '../support/server.js';
import { openWorkbench, showTab, textsOf } from './support.js';

async function openNumbers(count) {
  const { db, server } = await startServer();
  await db.query(`INSERT INTO t (KEY TOSTRING(n), VALUE {"n": n}) SELECT n FROM ARRAY_RANGE(0, ${count}) n`);
  return { db, page: await openWorkbench(server.url) };
}

test('a deferred index is built with its progress in view, and dropped', async () => {
  const { db, page } = await openNumbers(4000);
  // The key takes a while to work out, so that the build is seen part of the way.
  await db.query('CREATE INDEX slow ON t(ARRAY_SUM(ARRAY_RANGE(n, n + 20000))) WITH {"defer_build": true}');
  await showTab(page, 'Indexes');
  await page.getByRole('button', { name: 'Build' }).click();
  await page.locator('header', { hasText: /building [1-9]\d?%/ }).waitFor();
  await textsOf(page, '.index-state').toEqual(['online']);
  await page.getByRole('button', { name: 'Drop' }).click();
  await page.getByRole('dialog').getByRole('button', { name: 'Drop' }).click();
  await page.getByText('No indexes yet').waitFor();
  expect(await rowsOf(db, 'SELECT * FROM system:indexes')).toEqual([]);
});
