// Runs the examples of the README and of every page in docs/. A fenced block must be one of these:
// - `js` or `sql`: part of the page's program, which must succeed and print what its comments show;
// - `console`: a shell session, whose commands must print exactly what it shows;
// - `text`: a syntax summary or some output;
// - after `<!-- run by FILE -->`, or after a paragraph which tells the reader that it is "not run by the tests".
import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { BINARY } from './support/cli.js';
import { temporaryDirectory } from './support/database.js';
import { blocksOf, PAGES, programsOf, readProjectFile, shownOutputOf, stepsOf } from './support/pages.js';
import { PROJECT_ROOT, startNode } from './support/processes.js';

const KNOWN_LANGUAGES = ['js', 'sql', 'console', 'text'];
const SHELL_PREAMBLE = 'tuffet() { "$NODE" "$BINARY" "$@"; }; npx() { "$@"; }; exec 2>&1';

/** Layout does not count, and an ellipsis stands for what varies. */
function patternOf(shownLines) {
  const pieces = shownLines.flatMap((line) => line.replace(/\s/g, '').split('…'));
  return new RegExp(pieces.map((piece) => piece.replace(/\W/g, '\\$&')).join('.*'));
}

async function runProgram(program, cwd) {
  writeFileSync(join(cwd, 'example.mjs'), program);
  const { code, stdout, stderr } = await startNode(['example.mjs'], { cwd }).finished;
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(stdout.replace(/\s/g, '')).toMatch(patternOf(shownOutputOf(program)));
}

function replaySession(session, cwd) {
  const steps = stepsOf(session);
  expect(steps.map(({ command, shown }) => `$ ${command}\n${shown}`).join('')).toBe(session);
  const options = { cwd, env: { PATH: process.env.PATH, NODE: process.execPath, BINARY }, encoding: 'utf8' };
  for (const { command, shown } of steps) {
    expect(execFileSync('sh', ['-c', `${SHELL_PREAMBLE}; ${command}`], options), command).toBe(shown);
  }
}

/** The file either reads the page, or holds each of the block's commands itself. */
function expectRunElsewhere(page, { code, runBy }) {
  const runner = readProjectFile(runBy);
  if (runner.includes(`'${page}'`)) return;
  const commands = code
    .replace(/#.*/g, '')
    .trim()
    .split(/\s*(?:&&|\n)\s*/);
  expect(runner.split('\n')).toEqual(expect.arrayContaining(commands));
}

describe.each(PAGES)('%s', (page) => {
  const text = readProjectFile(page);
  const blocks = blocksOf(text);
  const unmarked = blocks.filter(({ runBy, isNotRun }) => !runBy && !isNotRun);
  const programs = programsOf(unmarked.filter(({ language }) => language === 'js' || language === 'sql'));
  const sessions = unmarked.filter(({ language }) => language === 'console' && process.platform !== 'win32');

  test('every block is run or marked', () => {
    expect(text.match(/^[ >]*(```|~~~)/gm) ?? []).toHaveLength(2 * blocks.length);
    expect(unmarked.filter(({ language }) => !KNOWN_LANGUAGES.includes(language))).toEqual([]);
    for (const block of blocks.filter(({ runBy }) => runBy)) expectRunElsewhere(page, block);
  });

  if (programs.length + sessions.length === 0) return;
  test('the examples run, and print what they show', async () => {
    const cwd = temporaryDirectory();
    mkdirSync(join(cwd, 'node_modules'));
    symlinkSync(PROJECT_ROOT, join(cwd, 'node_modules/tuffet'), 'junction');
    for (const program of programs) await runProgram(program, cwd);
    for (const { code } of sessions) replaySession(code, cwd);
  });
});

test('the README links to every page', () => {
  const readme = readProjectFile('README.md');
  expect(PAGES.filter((page) => page !== 'README.md' && !readme.includes(`](${page})`))).toEqual([]);
});
