import { failure, isFailure, type TuffetError } from '../errors/tuffet-error.js';
import type { CompiledRead } from '../query/engine/compile.js';
import type { Engine, StatementExecution } from '../query/engine/engine.js';
import type { Prepared } from '../query/engine/statement-cache.js';
import type { Request } from '../query/execute/request.js';
import type { Lifetime } from '../tasks/lifetime.js';
import { resultRow } from '../value/boundary.js';
import { isSame } from '../value/collation.js';
import type { Value } from '../value/value.js';
import type { ChangeFeed } from './change-feed.js';
import { filtersOf } from './relevance/document-filter.js';
import type { Subscriber } from './relevance/filter-table.js';

export interface Listener {
  /** Neither may throw. */
  onRows(rows: unknown[]): void;
  onError(error: TuffetError): void;
}

export interface Scheduler {
  readonly feed: ChangeFeed;
  schedule(query: LiveQuery): void;
  remove(query: LiveQuery): void;
}

/** One watched statement. It subscribes before each run reads, so that no commit falls between the two. */
export class LiveQuery implements Subscriber {
  isStale = true;
  /** Its own, so that the plan outlives the plan cache. */
  private prepared: Prepared | undefined;
  /** Undefined for a command, and for a query that does not compile. */
  private compiled: CompiledRead | undefined;
  private catalogVersion: number | undefined;
  private unsubscribe = (): void => {};
  private execution: StatementExecution | undefined;
  /** What the listener was last given: the one or the other. */
  private rows: readonly Value[] | undefined;
  private error: TuffetError | undefined;
  private isStopped = false;

  constructor(
    private readonly engine: Engine,
    private readonly lifetime: Lifetime,
    private readonly queries: Scheduler,
    private readonly request: Request,
    private readonly listener: Listener,
  ) {}

  invalidate(): void {
    if (this.isStale) return;
    this.isStale = true;
    this.queries.schedule(this);
  }

  newExecution(): StatementExecution {
    return this.engine.begin(this.request);
  }

  stop(): void {
    this.isStopped = true;
    this.unsubscribe();
    this.queries.remove(this);
    this.execution?.budget.stop(failure('cancelled', 'The live query was stopped.'));
  }

  /** Never rejects. */
  async refresh(): Promise<void> {
    const { store } = this.engine;
    const { commits } = store;
    try {
      this.lifetime.checkOpen();
      const wasStale = this.isStale;
      this.isStale = false;
      const meansTheSame = this.followDefinitions();
      if (meansTheSame && !wasStale) return;
      const rows = await this.run();
      this.lifetime.checkOpen();
      // A role may have been revoked during the run. The change has made the query due again.
      if (this.request.user === undefined || this.catalogVersion === this.engine.catalog.version) this.succeed(rows);
    } catch (thrown) {
      const hadFailed = this.error !== undefined;
      this.fail(this.engine.report(thrown, this.newExecution()));
      // Those commits were tested by the filters that a failure sets aside.
      if (!hadFailed && store.commits !== commits) this.invalidate();
    }
  }

  /** Plans again if definitions have changed. True when that cannot have changed the outcome. */
  private followDefinitions(): boolean {
    const { engine } = this;
    const { request, compiled: before, catalogVersion } = this;
    if (catalogVersion === engine.catalog.version) return true;
    this.compiled = this.catalogVersion = undefined;
    this.prepared ??= engine.prepare(request);
    const { kind } = this.prepared.statement;
    if (kind === 'transaction' || kind === 'prepare') {
      throw failure('readOnly', 'A live query must only read, and this statement has an effect.');
    }
    const compiled = kind === 'query' ? (engine.compiled(this.prepared, request) as CompiledRead) : undefined;
    this.compiled = compiled;
    this.catalogVersion = engine.catalog.version;
    this.subscribe();
    // Only a run can tell whether a user's roles still suffice.
    return !this.error && request.user === undefined && !!before && !!compiled && readTheSame(before, compiled);
  }

  private subscribe(): void {
    const { compiled, error } = this;
    const filters = compiled ? filtersOf(compiled) : this.catalogVersion === undefined ? [] : undefined;
    this.unsubscribe();
    // Any document may be the one that made the statement fail, whether or not it would reach the result.
    const wanted = error ? filters?.map(({ space }) => ({ space, choices: [] })) : filters;
    this.unsubscribe = this.queries.feed.subscribe(this, wanted);
  }

  private async run(): Promise<Value[]> {
    const execution = (this.execution = this.newExecution());
    try {
      return await this.lifetime.track(this.engine.all(execution, this.prepared), execution);
    } finally {
      this.execution = undefined;
    }
  }

  private succeed(rows: readonly Value[]): void {
    if (this.isStopped || (this.rows && isSame(rows, this.rows))) return;
    const copies = rows.map((row) => resultRow(row));
    const hadFailed = this.error !== undefined;
    this.rows = rows;
    this.error = undefined;
    if (hadFailed) this.subscribe();
    this.listener.onRows(copies);
  }

  private fail(error: TuffetError): void {
    const isNews = error.message !== this.error?.message;
    if (this.isStopped || isFailure(error, 'closed')) return this.stop();
    this.rows = undefined;
    this.error = error;
    this.subscribe();
    if (isNews) this.listener.onError(error);
  }
}

/** Whether two plans of one text found the same keyspaces and the same functions. */
function readTheSame(a: CompiledRead, b: CompiledRead): boolean {
  const [first, second] = [a, b].map((compiled) => {
    const spaces = filtersOf(compiled)?.map(({ space }) => space);
    return spaces && [...spaces, ...compiled.usage.functions];
  });
  return !!first && first.length === second?.length && first.every((item, at) => item === second[at]);
}
