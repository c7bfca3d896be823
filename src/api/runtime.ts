import { Keyspaces } from '../catalog/keyspaces.js';
import type { Storage } from '../catalog/storage.js';
import { Caches } from '../kv/cache/caches.js';
import { Roster } from '../kv/roster.js';
import { closedError } from '../kv/store.js';
import type { Engine } from '../query/engine.js';
import type { Execution } from '../query/execute/execution.js';
import type { Request } from '../query/request.js';
import { Background } from '../tasks/background.js';
import { Sweeper } from '../tasks/sweeper.js';
import type { Settings } from './settings.js';

/** How long `close` lets a read go on before it stops it. */
const READ_GRACE_MS = 1000;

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

  private async shutDown(): Promise<void> {
    const stopReads = (): void => {
      for (const { execution } of this.pending) if (execution?.readOnly) execution.budget.stop(closedError());
    };
    const timer = setInterval(stopReads, READ_GRACE_MS);
    try {
      await Promise.allSettled([...Array.from(this.pending, ({ work }) => work), this.background.stop(closedError())]);
      for (const step of this.closeSteps) await step();
    } finally {
      clearInterval(timer);
      await this.storage.close();
    }
  }
}
