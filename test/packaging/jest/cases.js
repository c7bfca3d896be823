import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from '@jest/globals';
import { EXPECTED, runWorkload } from '../../host/workload.js';

/** Two files run these, because the second finds the native modules loaded by the first one's realm. */
export function defineCases(load) {
  const root = mkdtempSync(join(tmpdir(), 'tuffet-jest-'));
  afterAll(() => rmSync(root, { recursive: true }));

  test('every call finishes with the right value', async () => {
    expect(await runWorkload(await load(), join(root, 'work'))).toEqual(EXPECTED);
  });

  test('errors of native modules keep their codes', async () => {
    const { open } = await load();
    await (await open(join(root, 'damaged'))).close();
    writeFileSync(join(root, 'damaged/catalog.sqlite'), 'x'.repeat(4096));
    await expect(open(join(root, 'damaged'))).rejects.toMatchObject({ code: 30013 });
  });
}
