import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BINARY } from '../support/cli.js';
import { temporaryDirectory } from '../support/database.js';
import { PROJECT_ROOT } from '../support/processes.js';

/** A command goes on to the end of its here-document, or over the lines that are indented by four spaces. */
const STEP = /^\$ (.*<<'END'\n[^]*?\nEND|.*(?:\n {4}.*)*)\n((?:(?!\$ ).*\n)*)/gm;

test.skipIf(process.platform === 'win32').each(['command-line.md', 'import-export.md'])(
  'the sessions in %s print what they show',
  (page) => {
    const text = readFileSync(join(PROJECT_ROOT, 'docs', page), 'utf8');
    const steps = [...text.matchAll(/```console\n([^]*?)```/g)].flatMap(([, block]) => [...block.matchAll(STEP)]);
    expect(steps).toHaveLength(text.match(/^\$ /gm).length);
    const env = { PATH: process.env.PATH, NODE: process.execPath, BINARY };
    const options = { cwd: temporaryDirectory(), env, encoding: 'utf8' };
    for (const [, command, shown] of steps) {
      const script = `tuffet() { "$NODE" "$BINARY" "$@"; }; exec 2>&1; ${command}`;
      expect(execFileSync('sh', ['-c', script], options), command).toBe(shown);
    }
  },
);
