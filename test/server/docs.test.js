import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { BINARY } from '../support/cli.js';
import { blocksOf, readProjectFile } from '../support/pages.js';
import { startServer } from '../support/server.js';

const blocks = blocksOf(readProjectFile('docs/server.md'));
const codeIn = (language) => blocks.filter((block) => block.language === language).map(({ code }) => code);

test('the commands in docs/server.md print the response that it shows', async () => {
  const { server } = await startServer();
  const commands = codeIn('sh').join('').replaceAll('http://127.0.0.1:8093', server.origin);
  const env = { ...process.env, TOKEN: server.token, CLI: BINARY, no_proxy: '*' };
  const script = `tuffet() { node "$CLI" "$@"; }\n${commands}`;
  const { stdout } = await promisify(execFile)('bash', ['-euc', script], { env });
  const steady = (text) => text.replace(/("requestID": |Time":)"[^"]*"/g, '$1');
  expect(steady(stdout)).toContain(steady(codeIn('text')[0]));
  expect(stdout).toMatch(/^\s*"Buy milk"$/m);
});
