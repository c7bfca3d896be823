import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { InvalidArgumentError, type Command } from 'commander';
import { MANIFEST_FILE } from '../../directory/directory.js';
import { isFailure } from '../../errors/tuffet-error.js';
import { toServerSettings } from '../../server/settings.js';
import type { ServeOptions } from '../../server/types.js';
import { toolsOf, type Tools } from '../../sharing/tools.js';
import { positiveInteger, positiveNumber } from '../arguments.js';
import { openDirectory } from '../open-directory.js';
import { interruptSignal, write } from '../process.js';
import { tell } from '../terminal.js';

const EXAMPLES = `
Examples:
  tuffet serve ./data
  tuffet serve ./data --port 9000 --read-only`;

interface ServeFlags {
  readonly port?: number;
  readonly readOnly?: boolean;
  readonly maxBody?: number;
  readonly maxConcurrent?: number;
  readonly memoryQuota?: number;
}

export function define(command: Command): void {
  command
    .argument('<directory>', 'the database, which is created if it is missing')
    .option('--port <port>', 'on 127.0.0.1; 0 for any free one (default: 8093, or a free one)', portNumber)
    .option('--read-only', 'refuse statements that write')
    .option('--max-body <MiB>', 'the largest request body (default: 32)', positiveNumber)
    .option('--max-concurrent <count>', 'how many statements run at once (default: 32)', positiveInteger)
    .option('--memory-quota <MiB>', 'the memory that one statement may hold (default: 512)', positiveNumber)
    .addHelpText('after', EXAMPLES)
    .action(serveDirectory);
}

async function serveDirectory(directory: string, flags: ServeFlags): Promise<void> {
  const { port, readOnly, maxBody, maxConcurrent, memoryQuota } = flags;
  const options = { port, readOnly, maxBodyMb: maxBody, maxConcurrent };
  // Checked first, so that a bad flag leaves no new directory behind.
  toServerSettings(options);
  const signal = interruptSignal();
  const isNew = !existsSync(join(directory, MANIFEST_FILE));
  const db = await openDirectory(directory, readOnly ? 'read' : 'create', { memoryQuotaMb: memoryQuota });
  try {
    if (isNew) tell(`Created a new, empty database in ${directory}.`);
    await serveUntil(signal, toolsOf(db), options);
  } finally {
    await db.close();
  }
}

/** The server runs where the database is owned. When that changes, a new one starts on the same port. */
async function serveUntil(signal: AbortSignal, tools: Tools, options: ServeOptions): Promise<void> {
  for (let { port } = options; !signal.aborted;) {
    try {
      for await (const server of tools.serve({ ...options, port }, { signal })) {
        port = server.port;
        await write(`Workbench: ${server.url}\nQuery API: ${server.origin}/query/service\n`);
        if (server.token === undefined) tell("Sign in with a user's name and password.");
        tell('Ctrl-C stops the server.');
      }
    } catch (error) {
      if (isFailure(error, 'ownerChanged')) tell('The database has a new owner, so the server starts again.');
      else if (!signal.aborted) throw error;
    }
  }
}

function portNumber(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError('Give a whole number from 0 to 65535.');
}
