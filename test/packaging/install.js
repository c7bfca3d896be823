import { execFile } from 'node:child_process';
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { PROJECT_ROOT } from '../support/processes.js';

const SQLITE = join(PROJECT_ROOT, 'node_modules/better-sqlite3');
const README = readFileSync(join(PROJECT_ROOT, 'README.md'), 'utf8');

const TOOLS = join(PROJECT_ROOT, 'test/packaging/tools/node_modules');

export const tool = (path) => join(TOOLS, path);
export const nodeOf = (version) => tool(`node-${version}/bin/node`);

const env = {
  ...process.env,
  npm_config_script_shell: join(PROJECT_ROOT, 'test/packaging/script-shell.sh'),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_update_notifier: 'false',
  DENO_NO_UPDATE_CHECK: '1',
  SQLITE_VERSION: JSON.parse(readFileSync(join(SQLITE, 'package.json'), 'utf8')).version,
  SQLITE_BINARY: join(SQLITE, 'build/Release/better_sqlite3.node'),
};

/** Gives the standard output of a program, and fails unless it succeeds. */
export async function run(cwd, program, ...args) {
  try {
    // A package manager starts the same Node that it runs on.
    const PATH = program.endsWith('/node') ? dirname(program) + delimiter + env.PATH : env.PATH;
    return (await promisify(execFile)(program, args, { cwd, env: { ...env, PATH } })).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`, { cause: error });
  }
}

/** Packs the last build into `directory`. */
export async function pack(directory) {
  await run(PROJECT_ROOT, 'npm', 'pack', '--ignore-scripts', '--pack-destination', directory);
}

/** Makes a repository of the working tree, so that what is not committed yet is tested too. */
export async function commitWorkingTree(directory) {
  const listing = await run(PROJECT_ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const file of listing.split('\0')) {
    if (file && existsSync(join(PROJECT_ROOT, file))) cpSync(join(PROJECT_ROOT, file), join(directory, file));
  }
  await run(directory, 'git', 'init', '--quiet');
  await run(directory, 'git', 'add', '--all');
  await run(directory, 'git', '-c', 'user.name=Test', '-c', 'user.email=test@example.com', 'commit', '-qm', 'Snapshot');
}

export function makeApplication(directory) {
  cpSync(join(PROJECT_ROOT, 'test/packaging/app'), directory, { recursive: true });
  cpSync(join(PROJECT_ROOT, 'test/host/workload.js'), join(directory, 'workload.mjs'));
  writeFileSync(join(directory, 'package.json'), '{ "private": true }');
}

/** Makes an application in `directory`, by the README's install command that matches `pattern`. */
export async function installAsInReadme(directory, pattern, source, npm = ['npm']) {
  makeApplication(directory);
  const [, words] = [...README.matchAll(/^npm (install [^#\n]+)/gm)].find(([command]) => pattern.test(command));
  await run(directory, ...npm, ...words.trim().replace('/path/to/tuffet', source).split(' '));
}
