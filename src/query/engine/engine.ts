import type { Catalog } from '../../catalog/catalog.js';
import type { Keyspaces } from '../../catalog/keyspaces.js';
import { locate } from '../../errors/locate.js';
import { failure, toTuffetError, type TuffetError } from '../../errors/tuffet-error.js';
import { isPromise } from '../../host/identity.js';
import type { Indexes } from '../../index/indexes.js';
import { ListCache } from '../../index/vector/list-cache.js';
import type { Reader } from '../../kv/backend/reader.js';
import type { Caches } from '../../kv/cache/caches.js';
import type { Store } from '../../kv/store.js';
import { MAX_STATEMENT_BYTES, MIB } from '../../value/limits.js';
import type { Value } from '../../value/value.js';
import type { Environment } from '../bind/binder.js';
import { refuseNextValue } from '../bind/sequence-operator.js';
import { isReady, type Batches } from '../execute/batches.js';
import { collect, inBatches } from '../execute/compiler.js';
import type { Execution } from '../execute/execution.js';
import { inPhase } from '../execute/profile.js';
import type { Request } from '../execute/request.js';
import type { Curl } from '../features/curl/curl.js';
import type { SystemKeyspace } from '../library/definition/system-keyspace.js';
import type { Expression } from '../syntax/ast/expression.js';
import type { Query } from '../syntax/ast/query.js';
import type { Command, Statement } from '../syntax/ast/statement.js';
import type { Write } from '../syntax/ast/write.js';
import { parseStatement } from '../syntax/parse.js';
import { queryOf } from '../syntax/query-of.js';
import { compile, hasPlan, type Compiled, type CompiledMutation, type CompiledRead } from './compile.js';
import { FunctionNames } from './function-names.js';
import { IndexRegistry } from './indexes/index-registry.js';
import { StatementCache, type Prepared } from './statement-cache.js';

/** How many statements may run inside one another, through functions and EXECUTE. */
const MAX_STATEMENT_DEPTH = 128;

/** Parameters or transactions can call for different plans in turn. */
const PLANS_PER_STATEMENT = 3;

export interface EngineServices {
  readonly databaseId: string;
  readonly store: Store;
  readonly catalog: Catalog;
  readonly keyspaces: Keyspaces;
  readonly indexes: Indexes;
  readonly curl: Curl;
  readonly quotaBytes: number;
  readonly planCacheBytes: number;
  readonly caches: Caches;
}

export type CommandOf<Kind extends Command['kind']> = Extract<Command, { kind: Kind }>;

export interface CommandHandler<Given extends Command> {
  /** Whether a read-only request may run it. Statements that it runs in turn are checked by themselves. */
  readonly readOnly: boolean;
  run(command: Given, execution: Execution): Promise<Value[]> | AsyncIterable<Value[]>;
}

type LastStep = ((error?: TuffetError) => void) | void;

/** Takes part in every statement, nested ones included. */
export interface StatementListener {
  /** Runs before the statement is parsed. It may return a last step, which gets the error if there was one. */
  started?(execution: Execution): LastStep;
  /** Runs before the statement does, on every run of a cached plan too. Throwing refuses the statement. */
  admit?(statement: Statement, compiled: Compiled | undefined, execution: Execution): void;
  /** Gives the error that the statement's caller may see. */
  reword?(error: TuffetError, execution: Execution): TuffetError;
}

/** Runs statements. Commands, functions and system keyspaces are registered with it. */
export class Engine {
  readonly databaseId: string;
  readonly store: Store;
  readonly caches: Caches;
  readonly catalog: Catalog;
  readonly keyspaces: Keyspaces;
  readonly indexes: IndexRegistry;
  readonly vectorLists: ListCache;
  readonly curl: Curl;
  readonly quotaBytes: number;
  readonly commands: { [Kind in Command['kind']]?: CommandHandler<CommandOf<Kind>> } = {};
  readonly functions = new FunctionNames();
  readonly systemKeyspaces = new Map<string, SystemKeyspace>();
  readonly listeners: StatementListener[] = [];
  findSequence:
    | ((...args: [...Parameters<Environment['findSequence']>, Request]) => ReturnType<Environment['findSequence']>)
    | undefined;
  private readonly cache: StatementCache;

  constructor(services: EngineServices) {
    ({
      databaseId: this.databaseId,
      store: this.store,
      caches: this.caches,
      catalog: this.catalog,
      keyspaces: this.keyspaces,
      curl: this.curl,
      quotaBytes: this.quotaBytes,
    } = services);
    this.indexes = new IndexRegistry(this, services.indexes);
    this.vectorLists = new ListCache(services.store, this.caches.budget);
    this.cache = new StatementCache(services.planCacheBytes);
  }

  addSystemKeyspace(keyspace: SystemKeyspace): void {
    this.systemKeyspaces.set(keyspace.name, keyspace);
  }

  /** Gives the statement's rows in batches. Unless the execution `ownsRows`, copy them before handing them out. */
  async *run(execution: Execution, given?: Prepared): AsyncGenerator<Value[]> {
    yield* this.launch(execution, given);
  }

  /** Like `run`, but it starts at once, and a small read ends at once. Ask for the first batch without fail. */
  launch(execution: Execution, given?: Prepared): Batches<Value> {
    const lastSteps: LastStep[] = [];
    let batches: Batches<Value>;
    try {
      for (const listener of this.listeners) lastSteps.push(listener.started?.(execution));
      batches = this.start(
        given ?? inPhase('parse', execution.profile, () => this.prepare(execution.request)),
        execution,
        lastSteps,
      );
    } catch (thrown) {
      const error = this.report(thrown, execution);
      finish(execution, lastSteps, error);
      throw error;
    }
    if (!isReady(batches)) return this.follow(batches, execution, lastSteps);
    execution.resultCount += batches[0]?.length ?? 0;
    finish(execution, lastSteps);
    return batches;
  }

  /** What was thrown, as the statement's caller gets it. */
  report(thrown: unknown, execution: Execution): TuffetError {
    const located = toTuffetError(locate(thrown, execution.request.text));
    return this.listeners.reduce((error, listener) => listener.reword?.(error, execution) ?? error, located);
  }

  /** Checks a command again, after a wait in which definitions may have changed. */
  readmit(command: Command, execution: Execution): void {
    this.admit({ statement: command }, false, execution);
  }

  /** All of a statement's rows, held against its memory quota while they gather. */
  async all(execution: Execution, given?: Prepared): Promise<Value[]> {
    const lease = execution.budget.lease();
    try {
      return await collect(this.launch(execution, given), lease.hold);
    } finally {
      lease.release();
    }
  }

  /** The value of an expression in a command, such as the options after WITH. */
  async evaluate(expression: Expression | undefined, execution: Execution): Promise<Value> {
    if (!expression || expression.kind === 'literal') return expression?.value;
    return (await this.all(execution.nested(execution.request), { statement: queryOf(expression) }))[0];
  }

  /** Parses the request's text, or finds it in the cache. */
  prepare(request: Request): Prepared {
    const { text, dialect } = request;
    let prepared = this.cache.get(request);
    if (prepared) return prepared;
    if (text.length * 3 > MAX_STATEMENT_BYTES && Buffer.byteLength(text) > MAX_STATEMENT_BYTES) {
      const advice = 'Split it, or pass large values as parameters.';
      throw failure(
        'limitExceeded',
        `The statement is longer than the limit of ${MAX_STATEMENT_BYTES / MIB} MiB. ${advice}`,
      );
    }
    prepared = { statement: parseStatement(text, { dialect, quotaBytes: this.quotaBytes }) };
    this.cache.set(request, prepared);
    return prepared;
  }

  /** The statement's plan, made again if definitions have changed, or what the last one assumed of `reader`. */
  compiled(prepared: Prepared, request: Request, reader: Reader = request.access.latest): Compiled {
    const catalogVersion = this.catalog.version;
    const now = { reader, parameters: request.parameters };
    const known = prepared.plan?.catalogVersion === catalogVersion ? prepared.plan.compiled : [];
    for (const plan of known) if (plan.planner.context.holds(now)) return plan;
    const compiled = compile(
      prepared.statement as Query | Write,
      this.environment(request),
      this.indexes.planningInput(now),
    );
    // A keyspace that a transaction has yet to create must not be read by others through its plan.
    const isPrivate = compiled.usage.keyspaces.some(
      ({ action, path }) => action !== 'insert' && !this.keyspaces.find(path),
    );
    if (!compiled.usage.dependsOnParameters && !isPrivate) {
      prepared.plan = { compiled: [compiled, ...known].slice(0, PLANS_PER_STATEMENT), catalogVersion };
    }
    return compiled;
  }

  environment(request: Request): Environment {
    return {
      keyspaces: this.keyspaces.seenFrom(request.access),
      systemKeyspaces: this.systemKeyspaces,
      queryContext: request.queryContext,
      dialect: request.dialect,
      findFunction: (call) => this.functions.find(call, request),
      findSequence: (path, direction) => this.findSequence?.(path, direction, request) ?? unsupported('Sequences'),
      parameter: (name) => request.parameters.get(name),
    };
  }

  private async *follow(
    batches: AsyncIterable<Value[]>,
    execution: Execution,
    lastSteps: LastStep[],
  ): AsyncGenerator<Value[]> {
    let error: TuffetError | undefined;
    try {
      for await (const rows of batches) {
        execution.resultCount += rows.length;
        yield rows;
      }
    } catch (thrown) {
      throw (error = this.report(thrown, execution));
    } finally {
      finish(execution, lastSteps, error);
    }
  }

  private start(prepared: Prepared, execution: Execution, lastSteps: LastStep[]): Batches<Value> {
    const { statement } = prepared;
    if (execution.depth > MAX_STATEMENT_DEPTH) {
      throw failure(
        'limitExceeded',
        `Statements run inside one another deeper than the limit of ${MAX_STATEMENT_DEPTH}.`,
      );
    }
    if (statement.kind === 'query') {
      const compiled = this.admit(prepared, true, execution) as CompiledRead;
      if (!execution.reader) lastSteps.unshift(openView(compiled, execution));
      execution.ownsRows = compiled.ownsRows;
      return compiled.run(execution);
    }
    if (hasPlan(statement)) return batchesOf(this.write(prepared, execution));
    const handler = (this.commands[statement.kind] ??
      unsupported('Statements of this kind')) as CommandHandler<Command>;
    this.admit(prepared, handler.readOnly, execution);
    const rows = handler.run(statement, execution);
    return isPromise(rows) ? batchesOf(rows) : rows;
  }

  /** A write is planned in the writer's turn, where no definition can change under it. */
  private async write(prepared: Prepared, execution: Execution): Promise<Value[]> {
    checkWritable(execution);
    for (let outer: Execution | undefined = execution; outer; outer = outer.parent) outer.readOnly = false;
    const { budget, request } = execution;
    const rows = await request.access.mutate(
      (mutator) => (this.admit(prepared, false, execution, mutator.draft) as CompiledMutation).run(mutator, execution),
      budget.isInterruptible ? budget.signal : undefined,
    );
    for (let outer = execution.parent; outer; outer = outer.parent) outer.mutationCount += execution.mutationCount;
    return rows;
  }

  private admit(
    prepared: Prepared,
    readOnly: boolean,
    execution: Execution,
    reader = execution.reader,
  ): Compiled | undefined {
    const { request } = execution;
    execution.readOnly = readOnly;
    if (!readOnly) checkWritable(execution);
    execution.checkpoint();
    const compiled = hasPlan(prepared.statement)
      ? inPhase('plan', execution.profile, () => this.compiled(prepared, request, reader))
      : undefined;
    if (compiled && request.readOnly) refuseNextValue(compiled.usage.functions);
    inPhase('authorize', execution.profile, () => {
      for (const listener of this.listeners) listener.admit?.(prepared.statement, compiled, execution);
    });
    for (const [name, offset] of compiled?.usage.parameters ?? []) {
      if (request.parameters.has(name)) continue;
      throw failure('missingParameter', `The parameter $${name} has no value. Pass it in the parameters option.`, {
        offset,
      });
    }
    for (const warning of compiled?.planner.context.warnings ?? []) execution.warn('hintIgnored', warning);
    if (execution.profile) execution.profile.subject ??= compiled;
    if (compiled?.usage.tracesDocuments) execution.documentMeta = new WeakMap();
    return compiled;
  }
}

function checkWritable({ request }: Execution): void {
  if (request.readOnly) throw failure('readOnly', 'The request is read-only, and this statement writes.');
}

function unsupported(what: string): never {
  throw failure('unsupported', `${what} are not supported.`);
}

/** Fixes the state that the statement reads, and gives the step that lets it go. */
function openView({ spaces }: CompiledRead, execution: Execution): () => void {
  const view = execution.request.access.openView(spaces);
  execution.reader = view;
  execution.now = Date.now();
  if (spaces) execution.singlePassView = view;
  return () => view.release();
}

function finish(execution: Execution, lastSteps: readonly LastStep[], error?: TuffetError): void {
  for (const step of lastSteps) step?.(error);
  execution.end();
}

async function* batchesOf(rows: Promise<Value[]>): AsyncGenerator<Value[]> {
  yield* inBatches(await rows);
}
