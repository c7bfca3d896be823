import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { temporaryDirectory } from '../support/database.js';
import { PROJECT_ROOT, startNode } from '../support/processes.js';

const APP = `
  import { open } from 'tuffet';
  import { serve } from 'tuffet/server';
  const db = await open('data');
  const { origin, token } = await serve(db, { port: 0 });
  for (const path of ['/', '/workbench.js', '/query/service?statement=SELECT+RAW+6*7&token=' + token]) {
    console.log(/Tuffet workbench|Keyboard shortcuts|^42$/m.exec(await (await fetch(origin + path)).text())[0]);
  }
  await db.close();`;

test('an application bundled into one file still serves the workbench', async () => {
  const cwd = temporaryDirectory();
  symlinkSync(join(PROJECT_ROOT, 'node_modules'), join(cwd, 'node_modules'), 'junction');
  await build({
    stdin: { contents: APP, resolveDir: PROJECT_ROOT },
    outfile: join(cwd, 'app.mjs'),
    bundle: true,
    logLevel: 'error',
    format: 'esm',
    platform: 'node',
    external: ['better-sqlite3', 'classic-level'],
  });
  expect(await startNode(['app.mjs'], { cwd }).finished).toMatchObject({
    code: 0,
    stdout: 'Tuffet workbench\nKeyboard shortcuts\n42\n',
  });
});
