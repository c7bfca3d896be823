import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { open } from '../../api/open.js';
import { MANIFEST_FILE } from '../../directory/directory.js';
import { serve } from '../../server/serve.js';
import { toServerSettings } from '../../server/settings.js';
import { listenOnLoopback } from '../../server/sync/loopback.js';
import { toHubSettings } from '../../server/sync/sync-handler.js';
import { commaList, positiveInteger, positiveNumber } from '../arguments.js';
import { interruptSignal, write } from '../process.js';
import { tell } from '../terminal.js';

const EXAMPLES = `
Examples:
  tuffet serve ./data
  tuffet serve ./data --port 9000 --read-only
  tuffet serve ./data --sync`;

interface ServeFlags {
  readonly port?: number;
  readonly readOnly?: boolean;
  readonly maxBody?: number;
  readonly maxConcurrent?: number;
  readonly memoryQuota?: number;
  readonly sync?: boolean;
  readonly syncPort?: number;
  readonly anonymous?: boolean;
  readonly cors?: string[];
}

export function define(command: Command): void {
  command
    .argument('<directory>', 'the database, which is created if it is missing')
    .option('--port <port>', 'on 127.0.0.1; 0 for any free one (default: 8093, or a free one)', portNumber)
    .option('--read-only', 'refuse statements that write')
    .option('--max-body <MiB>', 'the largest request body (default: 32)', positiveNumber)
    .option('--max-concurrent <count>', 'how many statements run at once (default: 32)', positiveInteger)
    .option('--memory-quota <MiB>', 'the memory that one statement may hold (default: 512)', positiveNumber)
    .addOption(new Option('--sync', 'also let devices sync with every keyspace').conflicts('readOnly'))
    .addOption(syncOption('--sync-port <port>', 'for sync (default: 5984, or a free one)').argParser(portNumber))
    .addOption(syncOption('--anonymous', 'let devices sync without a password'))
    .addOption(syncOption('--cors <origins>', 'the origins whose pages may sync').argParser(commaList))
    .addHelpText('after', EXAMPLES)
    .action(serveDirectory);
}

function syncOption(flags: string, description: string): Option {
  return new Option(flags, description).implies({ sync: true }).conflicts('readOnly');
}

async function serveDirectory(directory: string, flags: ServeFlags): Promise<void> {
  const { port, readOnly, maxBody, maxConcurrent, memoryQuota } = flags;
  const options = { port, readOnly, maxBodyMb: maxBody, maxConcurrent };
  // Checked first, so that a bad flag leaves no new directory behind.
  toServerSettings(options);
  const hubSettings = toHubSettings({
    anonymous: flags.anonymous,
    cors: flags.cors,
    manageDatabases: true,
    maxBodyMb: maxBody,
  });
  const interrupted = once(interruptSignal(), 'abort');
  const isNew = !existsSync(join(directory, MANIFEST_FILE));
  const db = await open(directory, { createIfMissing: !readOnly, memoryQuotaMb: memoryQuota });
  try {
    if (isNew) tell(`Created a new, empty database in ${directory}.`);
    const server = await serve(db, options);
    const hub = flags.sync ? await listenOnLoopback(db, hubSettings, flags.syncPort) : undefined;
    await write(
      `Workbench: ${server.url}\nQuery API: ${server.origin}/query/service\n${hub ? `Sync: ${hub.url}/KEYSPACE\n` : ''}`,
    );
    if (server.token === undefined) tell("Sign in with a user's name and password.");
    tell('Ctrl-C stops the server.');
    await interrupted;
    await Promise.all([server.close(), hub?.close()]);
  } finally {
    await db.close();
  }
}

function portNumber(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError('Give a whole number from 0 to 65535.');
}
