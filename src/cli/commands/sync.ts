import { once } from 'node:events';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { open } from '../../api/open.js';
import { parseAddress } from '../../api/sync-options.js';
import type { Sync, SyncOptions, SyncStatus } from '../../api/types.js';
import { quote } from '../../errors/wording.js';
import { counted } from '../../transfer/wording.js';
import { parseJson } from '../../value/parse-json.js';
import { isObject } from '../../value/value.js';
import { KEYSPACE_HELP, keyspaceArgument } from '../arguments.js';
import { ExitCode, interruptSignal, write } from '../process.js';
import { Progress } from '../progress.js';
import { tell, warn } from '../terminal.js';

const EXAMPLES = `
Examples:
  tuffet sync ./data todos http://127.0.0.1:5984/todos
  TUFFET_PASSWORD=… tuffet sync ./data todos https://ada@example.com/todos --live --merge`;

interface SyncFlags extends Pick<SyncOptions, 'direction' | 'pull'> {
  readonly live?: boolean;
  readonly merge?: boolean;
  readonly push?: string;
}

export function define(command: Command): void {
  command
    .argument('<directory>', 'the database, which is created if it is missing')
    .argument('<keyspace>', KEYSPACE_HELP)
    .argument('<url>', 'a database of CouchDB, PouchDB or Tuffet; a password may be in TUFFET_PASSWORD')
    .option('--live', 'go on until Ctrl-C, also while the server cannot be reached')
    .addOption(new Option('--direction <direction>', 'which way changes go').choices(['both', 'push', 'pull']))
    .option('--merge', 'merge conflicting edits to different fields')
    .option('--push <condition>', 'send only the documents that meet a SQL++ condition')
    .option('--pull <selector>', 'fetch only the documents that match a Mango selector', selector)
    .addHelpText('after', EXAMPLES)
    .action(syncDirectory);
}

async function syncDirectory(directory: string, keyspace: string, address: string, flags: SyncFlags): Promise<void> {
  const { live = false, direction, merge, push, pull } = flags;
  // Checked first, so that a bad argument leaves no new directory behind.
  keyspaceArgument(keyspace);
  const { url, credentials } = parseAddress(address);
  const auth = credentials && { ...credentials, password: credentials.password || (process.env.TUFFET_PASSWORD ?? '') };
  const signal = interruptSignal();
  const interrupted = once(signal, 'abort');
  const db = await open(directory);
  try {
    const sync = db.sync(keyspace, url, { live, direction, push, pull, auth, onConflict: merge ? 'merge' : 'keep' });
    const progress = new Progress(() => {
      const { pushed, pulled, pending } = sync.status;
      return {
        documents: pushed + pulled,
        fraction: pending > 0 ? (pushed + pulled) / (pushed + pulled + pending) : undefined,
      };
    });
    await Promise.race([follow(sync, live, progress), interrupted]).finally(() => progress.stop());
    await sync.stop();
    if (!live) signal.throwIfAborted();
    const { rejected } = sync.status;
    for (const { key, direction: way, reason } of rejected) warn(`Rejected (${way})`, `${quote(key)}: ${reason}`);
    await write(`${summary(sync.status)}\n`);
    if (rejected.length > 0 && !live) process.exitCode = ExitCode.failure;
  } finally {
    await db.close();
  }
}

/** Tells of outages and, if it is live, of each time that it has caught up. Settles when the sync has ended. */
function follow(sync: Sync, live: boolean, progress: Progress): Promise<void> {
  let told = '';
  return new Promise((resolve, reject) => {
    sync.on('status', (status) => {
      const { state, lastError } = status;
      if (state === 'stopped') return lastError ? reject(lastError) : resolve();
      const news =
        state === 'offline'
          ? `${lastError?.message} Trying again.`
          : live && state === 'idle'
            ? `Caught up. ${summary(status)}`
            : told;
      if (news === told) return;
      progress.clear();
      tell((told = news));
    });
  });
}

function summary({ pushed, pulled, rejected }: SyncStatus): string {
  const refused = rejected.length > 0 ? ` ${counted(rejected.length, 'document')} could not cross.` : '';
  return `Pushed ${counted(pushed, 'revision')} and pulled ${pulled.toLocaleString('en-US')}.${refused}`;
}

function selector(text: string): Record<string, unknown> {
  const value = /^\s*\{/.test(text) ? parseJson(text) : undefined;
  if (isObject(value)) return value;
  throw new InvalidArgumentError('Give a JSON object.');
}
