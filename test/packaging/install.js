import { execFile } from 'node:child_process';
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { PROJECT_ROOT } from '../support/processes.js';

const SQLITE = join(PROJECT_ROOT, 'node_modules/better-sqlite3');
const README = readFileSync(join(PROJECT_ROOT, 'README.md'), 'utf8');

const env = {
  ...process.env,
  npm_config_script_shell: join(PROJECT_ROOT, 'test/packaging/script-shell.sh'),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  SQLITE_VERSION: JSON.parse(readFileSync(join(SQLITE, 'package.json'), 'utf8')).version,
  SQLITE_BINARY: join(SQLITE, 'build/Release/better_sqlite3.node'),
};

/** Gives the standard output of a program, and fails unless it succeeds. */
export async function run(cwd, program, ...args) {
  try {
    return (await promisify(execFile)(program, args, { cwd, env })).stdout;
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

/** Makes an application in `directory`, by the README's install command that matches `pattern`. */
export async function installAsInReadme(directory, pattern, source) {
  cpSync(join(PROJECT_ROOT, 'test/packaging/app'), directory, { recursive: true });
  writeFileSync(join(directory, 'package.json'), '{ "private": true }');
  const [, specifier] = [...README.matchAll(/^npm install (\S+)/gm)].find(([command]) => pattern.test(command));
  await run(directory, 'npm', 'install', specifier.replace('/path/to/tuffet', source));
}
