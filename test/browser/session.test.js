import { expect, test } from 'vitest';
import { startServer } from '../support/server.js';
import { openWorkbench, run, tableOf, textsOf } from './support.js';

test('the token leaves the address bar and outlasts a reload, as the draft does', async () => {
  const { server } = await startServer();
  const page = await openWorkbench(server.url);
  await run(page, 'SELECT RAW 1');
  expect(page.url()).toBe(`${server.origin}/`);
  await page.reload();
  await textsOf(page, '.cm-line').toEqual(['SELECT RAW 1']);
  expect(await run(page, 'SELECT RAW "my password"')).toMatch(/^1 row/);
  expect(await page.evaluate(() => JSON.stringify([localStorage, sessionStorage]))).not.toContain('my password');

  await server.close();
  await run(page, 'SELECT RAW 2');
  await page.getByText('The server does not answer').waitFor();
});

test('without a token, the page asks for one', async () => {
  const { server } = await startServer();
  const page = await openWorkbench(server.origin);
  await page.getByLabel('Token').fill('mistaken');
  await page.keyboard.press('Enter');
  await page.getByText('The token is wrong').waitFor();
  await page.getByLabel('Token').fill(server.url);
  await page.keyboard.press('Enter');
  await page.getByText('No keyspaces yet').first().waitFor();
});

test('a user signs in, and has only their roles', async () => {
  const { db, server } = await startServer();
  await db.collection('t').upsert('a', 1);
  await db.query('CREATE USER ada PASSWORD "pässword"');
  await db.query('GRANT query_select ON t TO ada');
  const page = await openWorkbench(server.url);
  await page.getByLabel('User').fill('ada');
  await page.getByLabel('Password').fill('pässword');
  await page.keyboard.press('Enter');
  await textsOf(page, '.keyspace .count').toEqual(['1']);
  await run(page, 'SELECT RAW t FROM t');
  expect(await tableOf(page)).toEqual([['value'], ['1']]);
  await run(page, 'DELETE FROM t');
  await textsOf(page, '.error b').toEqual(['Error 13014']);
});

test('the theme follows the system until the other is chosen', async () => {
  const { server } = await startServer();
  const page = await openWorkbench(server.url, { colorScheme: 'dark' });
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  await page.getByRole('button', { name: 'Light' }).waitFor();
  expect(await background()).toBe('rgb(21, 25, 30)');
  await page.getByRole('button', { name: 'Light' }).click();
  await page.reload();
  await page.getByRole('button', { name: 'Dark' }).waitFor();
  expect(await background()).toBe('rgb(255, 255, 255)');
});
