import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { open } from 'tuffet';
import { onTestFinished, vi } from 'vitest';
import { temporaryDirectory } from './database.js';
import { PROJECT_ROOT, startNode } from './processes.js';

export const BINARY = join(PROJECT_ROOT, 'dist/cli.js');

export function startTuffet(args, { nodeOptions = [], env } = {}) {
  const started = startNode([...nodeOptions, BINARY, ...args], { env: { ...process.env, ...env } });
  // It may end without reading its input.
  started.child.stdin.on('error', () => {});
  return started;
}

/** Runs the binary to its end, and gives `code`, `stdout` and `stderr`. */
export function tuffet(args, { input, ...options } = {}) {
  const { child, finished } = startTuffet(args, options);
  child.stdin.end(input);
  return finished;
}

/** A path at which nothing exists yet. */
export function freshPath(name = 'db') {
  return join(temporaryDirectory(), name);
}

export function fileWith(name, content) {
  const path = freshPath(name);
  writeFileSync(path, content);
  return path;
}

/** Opens the directory just for `work`, so that the binary can have it before and after. */
export async function withDatabase(directory, work) {
  const db = await open(directory);
  try {
    return await work(db);
  } finally {
    await db.close();
  }
}

/** A new database whose keyspace `t` holds these [key, document, options] entries. */
export async function databaseWith(entries) {
  const directory = freshPath();
  await withDatabase(directory, (db) => db.collection('t').upsertMany(entries));
  return directory;
}

/** The [key, document] pairs of a keyspace, in key order. */
export function entriesIn(directory, keyspace = 't') {
  const statement = `SELECT RAW [META(d).id, d] FROM ${keyspace} d ORDER BY META(d).id`;
  return withDatabase(directory, async (db) => (await db.query(statement)).rows);
}

/** Imports a file into a new database. If that succeeds, the result has its `documents` too. */
export async function importFile(name, content, ...flags) {
  const directory = freshPath();
  const result = await tuffet(['import', directory, 't', fileWith(name, content), ...flags]);
  const entries = result.code === 0 ? await entriesIn(directory) : undefined;
  return { ...result, directory, entries, documents: entries?.map(([, document]) => document) };
}

export const HAS_TERMINAL = spawnSync('script', ['--version'], { encoding: 'utf8' }).stdout?.includes('util-linux');

/** Runs the binary in a pseudo-terminal of 60 columns. */
export function startInTerminal(args, env) {
  const command = [process.execPath, BINARY, ...args].map((word) => `'${word.replaceAll("'", `'\\''`)}'`).join(' ');
  const child = spawn('script', ['-qefc', `stty cols 60 rows 24; exec ${command}`, '/dev/null'], {
    env: { PATH: process.env.PATH, SHELL: '/bin/sh', TERM: 'xterm', TUFFET_HISTORY: freshPath('history'), ...env },
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  let [raw, seen] = ['', 0];
  child.stdout.setEncoding('utf8').on('data', (text) => (raw += text));
  const plain = () => stripVTControlCharacters(raw).replaceAll('\r', '');
  return {
    /** Types, and waits until `expected` shows after what was waited for last. */
    async type(keys, expected) {
      child.stdin.write(keys);
      const find = () => {
        const at = plain().indexOf(expected, seen);
        if (at < 0) throw new Error(`${JSON.stringify(expected)} is not in:\n${plain().slice(seen)}`);
        seen = at + expected.length;
      };
      await vi.waitFor(find, { timeout: 60_000, interval: 10 });
    },
    finished: once(child, 'close').then(([code]) => ({ code, raw, text: plain() })),
  };
}
