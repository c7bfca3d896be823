import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { BINARY } from '../support/cli.js';
import { temporaryDirectory } from '../support/database.js';
import { PROJECT_ROOT, startNode } from '../support/processes.js';
import { startServer } from '../support/server.js';

const page = readFileSync(join(PROJECT_ROOT, 'docs/server.md'), 'utf8');
const blocksOf = (language) =>
  [...page.matchAll(/^```(\w+)\n(.*?)^```/gms)].filter((block) => block[1] === language).map((block) => block[2]);

test('the program in docs/server.md runs', async () => {
  const cwd = temporaryDirectory();
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(PROJECT_ROOT, join(cwd, 'node_modules/tuffet'), 'junction');
  const { code, stdout } = await startNode(['--input-type=module', '--eval', blocksOf('js')[0]], { cwd }).finished;
  expect({ code, stdout }).toEqual({ code: 0, stdout: expect.stringMatching(/^Workbench: http:\S+\n\[ 42 \]\n$/) });
});

test('its commands print the response that it shows', async () => {
  const { server } = await startServer();
  const commands = blocksOf('sh').join('').replaceAll('http://127.0.0.1:8093', server.origin);
  const env = { ...process.env, TOKEN: server.token, CLI: BINARY, no_proxy: '*' };
  const script = `tuffet() { node "$CLI" "$@"; }\n${commands}`;
  const { stdout } = await promisify(execFile)('bash', ['-euc', script], { env });
  const steady = (text) => text.replace(/("requestID": |Time":)"[^"]*"/g, '$1');
  expect(steady(stdout)).toContain(steady(blocksOf('text')[0]));
  expect(stdout).toMatch(/^\s*"Buy milk"$/m);
});
