import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const PROJECT_ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Starts Node with `args`. `finished` gives its exit and output. It is killed if it outlives the test. */
export function startNode(args, options) {
  const child = spawn(process.execPath, args, { cwd: PROJECT_ROOT, ...options });
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const name of Object.keys(output)) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  const finished = once(child, 'close').then(([code, signal]) => ({ code, signal, ...output }));
  return { child, output, finished };
}

/** Starts an ES module given as text, in which `open` and `sql` are imported and `args` holds the arguments. */
export function startScript(source, args = [], nodeOptions = []) {
  const preamble = `import { open, sql } from 'tuffet'; const args = process.argv.slice(1);`;
  return startNode([...nodeOptions, '--input-type=module', '--eval', `${preamble}\n${source}`, ...args]);
}
