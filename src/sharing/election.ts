import { databaseBehind } from '../api/internals.js';
import { openLocally } from '../api/open.js';
import type { Database, OpenOptions } from '../api/types.js';
import { liveHolder } from '../directory/directory-lock.js';
import { failure, isFailure, messageOf, type TuffetError } from '../errors/tuffet-error.js';
import { monotonicNow, waitAtMost } from '../host/clock.js';
import { answerClient } from '../remote/owner/clients.js';
import { PROTOCOL_VERSION, type Channel } from '../remote/protocol/messages.js';
import { readShare, writeShare, type Share } from './share-file.js';
import { dial, listen, removeSocket } from './socket.js';
import { localTools, TOOL_METHODS } from './tools.js';

// The directory's lock is the election: whoever gets it is the owner, and the system frees it when that one dies.
//
//        ┌──▶ share.json names an owner that answers? ── yes ─▶ client
//        │                  │ no
//      wait         the lock is free? ─────────────────── yes ─▶ owner: open, listen, write share.json
//        │                  │ no
//        └── yes ── its holder shares, and is still opening or closing? ── no ─▶ refused

/** How long an owner may take to open, to close, or to greet a client. */
const OWNER_PATIENCE_MS = 30_000;
/** How long a lock may be held with no note of its holder, before that is taken for a reader that stays. */
const STRANGER_PATIENCE_MS = 2000;
const FIRST_WAIT_MS = 5;
const LONGEST_WAIT_MS = 200;

export type Seat = { readonly db: Database } | { readonly channel: Channel };

/** Reaches the directory's owner, or becomes it. A reader never owns it: without an owner, it gets the files. */
export async function takeSeat(directory: string, options: OpenOptions): Promise<Seat> {
  const started = monotonicNow();
  let strangerSince: number | undefined;
  for (let wait = FIRST_WAIT_MS; ; wait = Math.min(2 * wait, LONGEST_WAIT_MS)) {
    const share = readShare(directory);
    const patience = Math.max(started + OWNER_PATIENCE_MS - monotonicNow(), LONGEST_WAIT_MS);
    const channel = typeof share === 'object' && (await dial(share, options.readOnly ?? false, patience));
    if (channel && share.protocol === PROTOCOL_VERSION) return { channel };
    if (channel) {
      channel.close();
      throw otherProtocol(directory, share);
    }
    try {
      const db = await openLocally(directory, options);
      return { db: options.readOnly ? db : await startSharing(db, directory) };
    } catch (error) {
      if (!isFailure(error, 'directoryLocked')) throw error;
      const holder = liveHolder(directory);
      const now = monotonicNow();
      strangerSince = holder ? undefined : (strangerSince ?? now);
      if (holder ? !holder.shared : now - strangerSince! > STRANGER_PATIENCE_MS) throw error;
      if (holder && share === 'forbidden') throw forbidden(directory);
      if (now - started > OWNER_PATIENCE_MS) throw unreachable(directory, error);
    }
    await waitAtMost(wait * (0.5 + Math.random()));
  }
}

function forbidden(directory: string): TuffetError {
  const problem = `The owner of ${directory} takes only clients who may write to it, and this user may not.`;
  return failure('ownerUnreachable', `${problem} Run as the same user as the owner.`);
}

function otherProtocol(directory: string, { protocol }: Share): TuffetError {
  const versions = `version ${protocol} of the protocol, and this release ${PROTOCOL_VERSION}`;
  return failure('ownerUnreachable', `The owner of ${directory} speaks ${versions}. Use the same release of Tuffet.`);
}

function unreachable(directory: string, cause: unknown): TuffetError {
  const problem = `The owner of ${directory} has not answered for ${OWNER_PATIENCE_MS / 1000} seconds.`;
  const advice =
    'It must not be suspended or blocked, and must be on this machine and, on Linux, in the same network namespace.';
  return failure('ownerUnreachable', `${problem} ${advice}`, { cause });
}

/** Answers a client that is as trusted as this process. */
export function answerPeer(db: Database, channel: Channel, readOnly: boolean): void {
  const tools = { handle: localTools(db), methods: TOOL_METHODS };
  answerClient(db, databaseBehind(db), channel, { readOnly, tools });
}

async function startSharing(db: Database, directory: string): Promise<Database> {
  const { lifetime } = databaseBehind(db);
  try {
    const listener = await listen((channel, readOnly) => answerPeer(db, channel, readOnly));
    lifetime.onClose(() => listener.close());
    const previous = readShare(directory);
    if (typeof previous === 'object') removeSocket(previous);
    writeShare(directory, listener.share);
    return db;
  } catch (cause) {
    await db.close();
    const advice = 'Correct that, or open it without the shared option.';
    throw failure('storageFailure', `Cannot share ${directory} (${messageOf(cause)}). ${advice}`, { cause });
  }
}
