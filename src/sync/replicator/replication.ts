import { setMaxListeners } from 'node:events';
import type { KeyspacePath } from '../../catalog/names.js';
import { failure, isFailure, toTuffetError, type TuffetError } from '../../errors/tuffet-error.js';
import { monotonicNow, startTimer } from '../../host/clock.js';
import { nodeCrypto } from '../../host/node-crypto.js';
import { stringifyJson } from '../../value/stringify-json.js';
import { isObject, type Value } from '../../value/value.js';
import type { Condition } from '../history/condition.js';
import type { Replica } from '../history/replica.js';
import { Peer, untilAborted, type PeerSettings } from './peer.js';
import { Puller, type PullSettings } from './puller.js';
import { Pusher } from './pusher.js';
import type { Direction } from './rejections.js';

// One loop moves both directions, a page of each in turn, so that neither waits for a long backlog of the other:
//
//   connect ─▶ round: pull and push until both reach their end ─▶ checkpoint ─▶ idle
//      ▲            ▲                                                             │ a local commit, the server's long
//      │            └─────────────────────────────────────────────────────────────┘ poll, or a call of caughtUp
//      └── back off ◀── any failure
//
// A call of `caughtUp` is answered by the first round that starts after it. Every request may be repeated, and each
// connection starts from the checkpoints, so a failure at any point loses nothing.

const FIRST_DELAY_MS = 100;
const LONGEST_DELAY_MS = 30_000;
const CHECKPOINT_MS = 2000;
/** Between two long polls that brought nothing, in case the server does not hold them. */
const POLL_PAUSE_MS = 1000;

export type ReplicationState = 'connecting' | 'busy' | 'idle' | 'offline' | 'stopped';

export interface ReplicationSettings extends PullSettings {
  readonly path: KeyspacePath;
  readonly peer: PeerSettings;
  readonly user: string | undefined;
  readonly direction: Direction | 'both';
  readonly live: boolean;
}

export interface Source {
  readonly replica: Replica;
  readonly condition: Condition | undefined;
}

interface Waiter {
  readonly resolve: () => void;
  readonly reject: (error: TuffetError) => void;
}

export function stoppedError(): TuffetError {
  return failure('syncStopped', 'The sync was stopped before it caught up.');
}

export class Replication {
  state: ReplicationState = 'connecting';
  lastError: TuffetError | undefined;
  pusher: Pusher | undefined;
  puller: Puller | undefined;
  /** Resolves when it has stopped. */
  readonly done: Promise<void>;
  private readonly peer: Peer;
  private readonly stopping = new AbortController();
  private waiters: Waiter[] = [];
  /** Why it stopped, unless it finished its work. */
  private ending: TuffetError | undefined;
  private delayMs = FIRST_DELAY_MS;
  private savedAt = monotonicNow();
  /** Ends a wait for work, or for the next attempt. */
  private wake = (): void => {};

  constructor(
    readonly settings: ReplicationSettings,
    open: () => Promise<Source>,
    private readonly onChange: () => void,
  ) {
    this.peer = new Peer(settings.peer);
    this.done = this.run(open);
  }

  get pending(): number {
    return (this.pusher?.pending ?? 0) + (this.puller?.pending ?? 0);
  }

  caughtUp(): Promise<void> {
    if (this.state === 'stopped') return this.ending ? Promise.reject(this.ending) : Promise.resolve();
    return new Promise((resolve, reject) => {
      this.waiters.push({ resolve, reject });
      this.wake();
    });
  }

  stop(reason = stoppedError()): Promise<void> {
    this.stopping.abort(reason);
    return this.done;
  }

  private get sides(): (Pusher | Puller)[] {
    return [this.pusher, this.puller].filter((side) => side !== undefined);
  }

  private async run(open: () => Promise<Source>): Promise<void> {
    const { signal } = this.stopping;
    let unsubscribe = (): void => {};
    try {
      const source = await untilAborted(open(), signal);
      this.createSides(source);
      unsubscribe = source.replica.onChange(() => {
        if (this.state === 'idle') this.wake();
        this.onChange();
      });
      for (const side of this.sides) await side.prepare();
      while (!(await this.attempt(source.replica))) await this.backOff();
    } catch (error) {
      this.ending = signal.aborted ? (signal.reason as TuffetError) : toTuffetError(error);
      // Whoever follows only the status must not take a database that was closed for work that is done.
      if (!isFailure(this.ending, 'syncStopped')) this.lastError = this.ending;
    }
    unsubscribe();
    this.peer.close();
    this.enter('stopped');
    for (const { resolve, reject } of this.waiters.splice(0)) {
      if (this.ending) reject(this.ending);
      else resolve();
    }
  }

  private createSides({ replica, condition }: Source): void {
    const { peer, settings } = this;
    const idFor = (direction: Direction, filter: Value): string => {
      const parts = [replica.latest.state.id, peer.address, settings.user, direction, filter];
      return `tuffet-${nodeCrypto().hash('sha256', stringifyJson(parts)).slice(0, 32)}`;
    };
    if (settings.direction !== 'pull')
      this.pusher = new Pusher(replica, peer, idFor('push', condition?.identity), condition);
    if (settings.direction !== 'push')
      this.puller = new Puller(replica, peer, idFor('pull', settings.selector), settings, this.pusher);
  }

  /** One connection. Gives true when the work is done, and false to try again. Throws what ends the replication. */
  private async attempt(replica: Replica): Promise<boolean> {
    const session = new AbortController();
    const abort = (): void => session.abort(this.stopping.signal.reason);
    this.stopping.signal.throwIfAborted();
    this.stopping.signal.addEventListener('abort', abort);
    setMaxListeners(0, session.signal);
    try {
      void replica.keyspace;
      await this.connect(session.signal);
      await this.replicate(session.signal);
      return true;
    } catch (thrown) {
      this.stopping.signal.throwIfAborted();
      const error = toTuffetError(thrown);
      const needsAttention = !isFailure(error, 'peerUnreachable');
      if (needsAttention && !(this.settings.live && mayPass(error))) throw error;
      this.lastError = error;
      this.enter('offline');
      if (needsAttention) for (const { reject } of this.waiters.splice(0)) reject(error);
      return false;
    } finally {
      this.stopping.signal.removeEventListener('abort', abort);
      session.abort(stoppedError());
    }
  }

  private async connect(signal: AbortSignal): Promise<void> {
    const { peer } = this;
    const { status, value } = await peer.send({ method: 'GET', path: '', accept: this.pusher ? [404] : [], signal });
    if (status === 404) {
      const created = await peer.send({ method: 'PUT', path: '', accept: [400, 401, 403, 404, 405, 412], signal });
      if (created.status >= 400 && created.status !== 412) {
        const reason = peer.reasonIn(created.value, ' (', ')');
        throw failure(
          'remoteDatabaseMissing',
          `There is no database at ${peer.address}, and the server did not create it${reason}.`,
        );
      }
    } else if (!isObject(value)) throw peer.broken('', 'is not an object');
    await Promise.all(this.sides.map((side) => side.connect(signal)));
  }

  private async replicate(signal: AbortSignal): Promise<void> {
    const { pusher, puller } = this;
    const poll = puller && new LongPoll(puller, signal, () => this.wake());
    for (let isFirst = true; ; isFirst = false) {
      signal.throwIfAborted();
      const answered = this.waiters.length;
      const isThorough = isFirst || answered > 0;
      const pullDue = poll !== undefined && (poll.takeNews() || isThorough);
      if (isThorough || pullDue || pusher?.pending) this.enter('busy');
      if (isThorough && !isFirst) await pusher?.verify(signal);
      if (isThorough) await pusher?.retryRejected(signal);
      await puller?.retryLocked(signal);
      const sent = pusher?.sent;
      await this.round(pullDue, poll, signal);
      // The server lists what was pushed as changes. If the checkpoint stayed before them, an evicted document would come back.
      if (isThorough && puller && pusher?.sent !== sent) await this.round(true, poll, signal);
      if (isThorough && puller && !puller.rejections.isEmpty) {
        // What a unique index refused may fit, now that the rest has come.
        await puller.retryRejected(signal);
        await this.round(false, poll, signal);
      }
      await this.saveIfDue(signal, answered > 0 || !this.settings.live);
      this.delayMs = FIRST_DELAY_MS;
      if (!isFailure(this.lastError, 'syncCallback')) this.lastError = undefined;
      if (!this.settings.live && this.waiters.length === answered) return;
      if (this.settings.live) poll?.start();
      const hasMore = (pusher?.pending ?? 0) > 0;
      if (!hasMore) this.enter('idle');
      for (const { resolve } of this.waiters.splice(0, answered)) resolve();
      if (this.waiters.length > 0 || hasMore || poll?.hasNews) continue;
      await this.pause(CHECKPOINT_MS, signal);
    }
  }

  private async round(isPullDue: boolean, poll: LongPoll | undefined, signal: AbortSignal): Promise<void> {
    const { pusher, puller } = this;
    for (let pullDue = isPullDue, pushDue = true; pullDue || pushDue;) {
      if (pullDue) pullDue = !(await puller!.step(signal));
      pushDue = pusher !== undefined && !(await pusher.step(signal));
      if (pushDue && poll?.takeNews()) pullDue = true;
      await this.saveIfDue(signal, false);
      this.onChange();
    }
  }

  private async saveIfDue(signal: AbortSignal, isForced: boolean): Promise<void> {
    if (!isForced && monotonicNow() - this.savedAt < CHECKPOINT_MS) return;
    await Promise.all(this.sides.map((side) => side.save(signal)));
    this.savedAt = monotonicNow();
  }

  private async backOff(): Promise<void> {
    const delayMs = this.delayMs * (0.5 + Math.random() / 2);
    this.delayMs = Math.min(this.delayMs * 2, LONGEST_DELAY_MS);
    await this.pause(delayMs, this.stopping.signal);
  }

  private async pause(delayMs: number, signal: AbortSignal): Promise<void> {
    let cancel = (): void => {};
    const woken = new Promise<void>((resolve) => {
      this.wake = resolve;
      cancel = startTimer(delayMs, resolve, { keepAlive: true });
    });
    await untilAborted(woken, signal).finally(cancel);
  }

  private enter(state: ReplicationState): void {
    this.state = state;
    this.onChange();
  }
}

/** Whether it may go away with no change to the program, so that a live replication keeps trying. */
function mayPass(error: TuffetError): boolean {
  const names = [
    'credentialsRefused',
    'brokenPeer',
    'replyTooLarge',
    'remoteDatabaseMissing',
    'storageFailure',
  ] as const;
  return names.some((name) => isFailure(error, name));
}

/** Keeps one request waiting on the server, also while local changes are pushed. */
class LongPoll {
  hasNews = false;
  private isWaiting = false;
  private failure: unknown;

  constructor(
    private readonly puller: Puller,
    private readonly signal: AbortSignal,
    private readonly onNews: () => void,
  ) {}

  start(): void {
    if (this.isWaiting) return;
    this.isWaiting = true;
    void this.poll()
      .catch((error: unknown) => (this.failure = error))
      .then(() => {
        [this.isWaiting, this.hasNews] = [false, true];
        if (!this.signal.aborted) this.onNews();
      });
  }

  /** Throws if the poll failed. */
  takeNews(): boolean {
    if (this.failure) throw this.failure as Error;
    const { hasNews } = this;
    this.hasNews = false;
    return hasNews;
  }

  private async poll(): Promise<void> {
    if (await this.puller.wait(this.signal)) return;
    await new Promise<void>((resolve) => startTimer(POLL_PAUSE_MS, resolve));
  }
}
