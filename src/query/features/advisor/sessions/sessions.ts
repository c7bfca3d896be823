import type { Catalog } from '../../../../catalog/catalog.js';
import { nodeCrypto } from '../../../../host/node-crypto.js';
import { plainJson } from '../../../../host/prototypes.js';
import type { Background } from '../../../../tasks/background.js';
import { TasksCache, type StoredTask } from '../../../../tasks/tasks-cache.js';
import type { ValueObject } from '../../../../value/value.js';
import { StatementExecution, type Engine } from '../../../engine/engine.js';
import { internalRequest } from '../../../execute/request.js';
import type { IndexNames } from '../index-names.js';
import { adviseWorkload, type WorkloadItem } from '../workload.js';
import { Collected } from './collected.js';
import { TASK_CLASS, type Session, type SessionSettings } from './session.js';

type Statement = Omit<WorkloadItem, 'count'>;

/** A session that has no results yet. */
interface Unfinished {
  readonly id: string;
  session: Session;
  cancelTimer?: () => void;
  analysis?: { readonly done: Promise<void>; readonly stop: AbortController };
}

/** The advisor's sessions. Each collects until its time is up, is analysed, and then lives in the tasks cache only. */
export class Sessions {
  private readonly cache: TasksCache<Session>;
  private readonly collected: Collected;
  private readonly unfinished = new Map<string, Unfinished>();

  constructor(
    private readonly engine: () => Engine,
    catalog: Catalog,
    private readonly background: Background,
    private readonly names: IndexNames,
  ) {
    this.cache = new TasksCache(catalog, TASK_CLASS);
    this.cache.onRemove = (id) => this.forget(id);
    this.collected = new Collected(this.cache, background);
    for (const { id, details, isDone } of this.cache.all()) if (!isDone) this.follow(id, details);
  }

  get isCollecting(): boolean {
    return this.unfinished.size > 0;
  }

  all(): StoredTask<Session>[] {
    return this.cache.all();
  }

  resultsOf(id: string): ValueObject | undefined {
    return this.cache.resultsOf(id) as ValueObject | undefined;
  }

  /** Gives the session's name. */
  start(settings: SessionSettings): string {
    const id = nodeCrypto().randomUUID();
    const session = { ...settings, name: nodeCrypto().randomUUID(), submitTime: Date.now() };
    this.cache.add(id, session);
    this.follow(id, session);
    return session.name;
  }

  /** Ends the collecting. `settle` then gives the session its results. */
  stop(id: string): void {
    const entry = this.unfinished.get(id);
    if (entry && !isOver(entry.session)) this.update(entry, { startTime: Date.now(), cancelled: true });
  }

  remove(id: string): void {
    this.cache.remove(id);
  }

  collect(statement: Statement, user: string | undefined, elapsedMs: number): void {
    let item: string | undefined;
    for (const { id, session } of this.unfinished.values()) {
      const { profile = user, responseMs, queryCount } = session;
      if (isOver(session) || profile !== user || elapsedMs < responseMs) continue;
      this.collected.add(id, (item ??= plainJson(statement)), queryCount);
    }
  }

  /** Resolves when every session that is over has its results, whether or not its timer has fired. */
  async settle(): Promise<void> {
    for (const entry of [...this.unfinished.values()]) if (isOver(entry.session)) await this.analysisOf(entry);
  }

  /** An analysis that is cut short starts again after the next opening. */
  async close(): Promise<void> {
    this.collected.save();
    const analyses = [...this.unfinished.values()].flatMap(({ analysis }) => analysis?.done ?? []);
    for (const id of this.unfinished.keys()) this.forget(id);
    await Promise.allSettled(analyses);
  }

  private follow(id: string, session: Session): void {
    const entry: Unfinished = { id, session };
    this.collected.open(id);
    this.unfinished.set(id, entry);
    const wait = (): void => {
      const delay = session.startTime === undefined ? endOf(session) - Date.now() : 0;
      // Whoever next asks for the results tries a failed analysis again, and gets its error.
      const wake = (): void => (isOver(entry.session) ? void this.settle().catch(() => {}) : wait());
      entry.cancelTimer = this.background.after(Math.ceil(delay), wake);
    };
    wait();
  }

  private analysisOf(entry: Unfinished): Promise<void> | undefined {
    if (!entry.analysis && this.unfinished.has(entry.id)) {
      const stop = new AbortController();
      const done = this.analyze(entry, stop.signal).catch((error: unknown) => {
        entry.analysis = undefined;
        if (!stop.signal.aborted) throw error;
      });
      entry.analysis = { done, stop };
    }
    return entry.analysis?.done;
  }

  private async analyze(entry: Unfinished, signal: AbortSignal): Promise<void> {
    const { id } = entry;
    this.collected.save();
    if (entry.session.startTime === undefined) this.update(entry, { startTime: Date.now() });
    const items = Array.from(this.collected.itemsOf(id), ([item, count]) => ({
      ...(JSON.parse(item) as Statement),
      count,
    }));
    const inQueryContext = entry.session.inQueryContext || items.some(({ queryContext }) => queryContext);
    const execution = new StatementExecution(this.engine(), { ...internalRequest(this.engine().store), signal });
    try {
      // Each statement ran once. If it cannot be planned now, what it read is gone, or its text was too long to keep.
      const results = await adviseWorkload({ items, inQueryContext, onFault: () => {} }, execution, this.names);
      signal.throwIfAborted();
      this.cache.finish(id, { ...entry.session, stopTime: Date.now(), statements: items.length }, results);
      this.forget(id);
    } finally {
      execution.end();
    }
  }

  private update(entry: Unfinished, changes: Partial<Session>): void {
    const session = { ...entry.session, ...changes };
    this.cache.update(entry.id, session);
    entry.session = session;
  }

  private forget(id: string): void {
    const entry = this.unfinished.get(id);
    entry?.cancelTimer?.();
    entry?.analysis?.stop.abort();
    this.unfinished.delete(id);
    this.collected.forget(id);
  }
}

function endOf({ submitTime, durationMs }: Session): number {
  return submitTime + durationMs;
}

function isOver(session: Session): boolean {
  return session.startTime !== undefined || Date.now() >= endOf(session);
}
