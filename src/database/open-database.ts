import type { Settings } from '../api/settings.js';
import { Keyspaces } from '../catalog/keyspaces.js';
import type { Storage } from '../directory/storage.js';
import { isFailure } from '../errors/tuffet-error.js';
import { monotonicNow, startInterval } from '../host/clock.js';
import { Roster } from '../host/linked-list.js';
import { Caches } from '../kv/cache/caches.js';
import { closedError } from '../kv/store.js';
import type { Engine } from '../query/engine/engine.js';
import type { Execution } from '../query/execute/execution.js';
import type { Request } from '../query/execute/request.js';
import { Background } from '../tasks/background.js';
import { Sweeper } from '../tasks/sweeper.js';

/** How long `close` lets a read go on before it stops it. */
const READ_GRACE_MS = 1000;
/** How often reads look whether the directory is still theirs. Each commit looks by itself. */
const OWNERSHIP_CHECK_MS = 10;

/** The query side, which is loaded by the first statement. */
export interface QueryLayer {
  readonly engine: Engine;
  begin(request: Request): Execution;
}

/** Everything behind one open database. */
export class Runtime {
  readonly keyspaces: Keyspaces;
  readonly caches: Caches;
  readonly background = new Background();
  readonly sweeper: Sweeper;
  /** Set once it has loaded, which spares later statements a wait. */
  loadedQueryLayer: QueryLayer | undefined;
  private loading: Promise<QueryLayer> | undefined;
  private readonly pending = new Roster<{ readonly work: Promise<unknown>; readonly execution?: Execution }>();
  private readonly closeSteps: (() => void | Promise<void>)[] = [];
  private readonly services = new Map<unknown, unknown>();
  private nextOwnershipCheck = 0;
  private closing: Promise<void> | undefined;

  constructor(
    readonly storage: Storage,
    readonly settings: Settings,
    private readonly loadQueryLayer: (runtime: Runtime) => Promise<QueryLayer>,
  ) {
    this.caches = new Caches(storage.store, settings.dataCacheBytes);
    this.keyspaces = new Keyspaces(storage.catalog, settings.autoCreate);
    this.sweeper = new Sweeper(storage.store, storage.catalog, this.keyspaces, this.background);
    this.sweeper.start();
  }

  queryLayer(): Promise<QueryLayer> {
    return (this.loading ??= this.loadQueryLayer(this).then((layer) => (this.loadedQueryLayer = layer)));
  }

  /** The one instance that `create` makes for this database. Both halves of a feature find their state by it. */
  service<Service>(create: (runtime: Runtime) => Service): Service {
    if (!this.services.has(create)) this.services.set(create, create(this));
    return this.services.get(create) as Service;
  }

  checkOpen(): void {
    if (this.closing) throw closedError();
    const { store } = this.storage;
    const now = monotonicNow();
    if (now < this.nextOwnershipCheck && !store.isLost) return;
    this.nextOwnershipCheck = now + OWNERSHIP_CHECK_MS;
    store.checkOwnership();
  }

  /** Makes `close` wait for the work. If that is a statement which only reads, `close` may stop it. */
  async track<T>(work: Promise<T>, execution?: Execution): Promise<T> {
    const seat = this.pending.add({ work, execution });
    try {
      return await work;
    } finally {
      this.pending.remove(seat);
    }
  }

  /** Runs `step` during `close`, after the last statement and while both stores are still open. */
  onClose(step: () => void | Promise<void>): void {
    this.closeSteps.push(step);
  }

  close(): Promise<void> {
    const refusal = this.storage.store.guard.refusal();
    return refusal ? Promise.reject(refusal) : (this.closing ??= this.shutDown());
  }

  private async runCloseStep(step: () => void | Promise<void>): Promise<void> {
    try {
      await step();
    } catch (error) {
      // What it could not save has nowhere to go, and the later steps must still free their threads and sockets.
      if (!isFailure(error, 'directoryLost')) throw error;
    }
  }

  private async shutDown(): Promise<void> {
    const stopReads = (): void => {
      for (const { execution } of this.pending) if (execution?.readOnly) execution.budget.stop(closedError());
    };
    const cancelTimer = startInterval(READ_GRACE_MS, stopReads, { keepAlive: true });
    try {
      await Promise.allSettled([...Array.from(this.pending, ({ work }) => work), this.background.stop(closedError())]);
      for (const step of this.closeSteps) await this.runCloseStep(step);
    } finally {
      cancelTimer();
      await this.storage.close();
    }
  }
}
