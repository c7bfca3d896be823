import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { InvalidArgumentError, type Command } from 'commander';
import { open } from '../../api/open.js';
import { MANIFEST_FILE } from '../../directory/directory.js';
import { serve } from '../../server/serve.js';
import { toServerSettings } from '../../server/settings.js';
import { positiveInteger, positiveNumber } from '../arguments.js';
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
  const interrupted = once(interruptSignal(), 'abort');
  const isNew = !existsSync(join(directory, MANIFEST_FILE));
  const db = await open(directory, { createIfMissing: !readOnly, memoryQuotaMb: memoryQuota });
  try {
    if (isNew) tell(`Created a new, empty database in ${directory}.`);
    const server = await serve(db, options);
    await write(`Workbench: ${server.url}\nQuery API: ${server.origin}/query/service\n`);
    if (server.token === undefined) tell("Sign in with a user's name and password.");
    tell('Ctrl-C stops the server.');
    await interrupted;
    await server.close();
  } finally {
    await db.close();
  }
}

function portNumber(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError('Give a whole number from 0 to 65535.');
}
