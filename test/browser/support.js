import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';

/** The browser has no business on the network. */
const OFFLINE_FLAGS = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--disable-gpu',
  '--no-first-run',
];

function findChromium() {
  const names = ['chromium', 'chromium-browser', 'google-chrome'];
  const candidates = process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const found = process.env.CHROMIUM ?? candidates.find(existsSync);
  if (found) return found;
  throw new Error('Install Chromium, or set CHROMIUM to its path.');
}

const browser = await chromium.launch({ executablePath: findChromium(), args: OFFLINE_FLAGS });
afterAll(() => browser.close());

/** Opens the workbench. The test fails if the page throws, breaks its policy or asks any other server for anything. */
export async function openWorkbench(url, options) {
  const context = await browser.newContext({ viewport: { width: 1200, height: 720 }, ...options });
  const page = await context.newPage();
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  await page.exposeFunction('reportFault', (fault) => faults.push(fault));
  await page.addInitScript(() => {
    // Typing over coloured text makes Chromium itself try a style attribute, which no script is the source of.
    addEventListener('securitypolicyviolation', ({ effectiveDirective, sourceFile }) => {
      if (effectiveDirective !== 'style-src-attr' || sourceFile.endsWith('.js')) window.reportFault(effectiveDirective);
    });
  });
  page.on('request', (request) => new URL(request.url()).origin === new URL(url).origin || faults.push(request.url()));
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  return page;
}

export async function setText(page, label, text) {
  await page.getByRole('textbox', { name: label, exact: true }).click();
  await page.keyboard.press('ControlOrMeta+A');
  await page.keyboard.insertText(text);
}

/** Runs the text, and gives the status line. */
export async function run(page, text) {
  await setText(page, 'Statement', text);
  await page.keyboard.press('ControlOrMeta+Enter');
  await page.getByRole('button', { name: 'Run', exact: true }).waitFor();
  return page.locator('.status').textContent();
}

export function showTab(page, name) {
  return page.getByRole('tab', { name }).click();
}

/** The text of the table's cells that are in the page, the headings first. */
export function tableOf(page) {
  return page
    .getByRole('row')
    .evaluateAll((rows) => rows.map((row) => [...row.children].slice(1).map((cell) => cell.textContent)));
}

/** For `expect`: the texts of the matching elements, looked at until they pass. */
export function textsOf(page, selector) {
  return expect.poll(() => page.locator(selector).filter({ visible: true }).allTextContents());
}
