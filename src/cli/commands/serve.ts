import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { MANIFEST_FILE } from '../../directory/directory.js';
import { isFailure } from '../../errors/tuffet-error.js';
import { toServerSettings } from '../../server/settings.js';
import { toHubSettings } from '../../server/sync/sync-handler.js';
import { toolsOf, type ServeSettings, type Tools } from '../../sharing/tools.js';
import { commaList, positiveInteger, positiveNumber } from '../arguments.js';
import { openDirectory } from '../open-directory.js';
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
  const hubOptions = { anonymous: flags.anonymous, cors: flags.cors, manageDatabases: true, maxBodyMb: maxBody };
  // Checked first, so that a bad flag leaves no new directory behind.
  toServerSettings(options);
  toHubSettings(hubOptions);
  const signal = interruptSignal();
  const isNew = !existsSync(join(directory, MANIFEST_FILE));
  const db = await openDirectory(directory, readOnly ? 'read' : 'create', { memoryQuotaMb: memoryQuota });
  try {
    if (isNew) tell(`Created a new, empty database in ${directory}.`);
    await serveUntil(signal, toolsOf(db), {
      ...options,
      hub: flags.sync ? { ...hubOptions, port: flags.syncPort } : undefined,
    });
  } finally {
    await db.close();
  }
}

/** The server runs where the database is owned. When that changes, a new one starts on the same port. */
async function serveUntil(signal: AbortSignal, tools: Tools, options: ServeSettings): Promise<void> {
  for (let { port } = options; !signal.aborted;) {
    try {
      for await (const server of tools.serve({ ...options, port }, { signal })) {
        port = server.port;
        const hub = server.hubUrl ? `Sync: ${server.hubUrl}/KEYSPACE\n` : '';
        await write(`Workbench: ${server.url}\nQuery API: ${server.origin}/query/service\n${hub}`);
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
