import type * as Tuffet from '../api/types.js';
import type { Untyped } from '../api/types.js';
import { TuffetError } from '../errors/tuffet-error.js';
import { nodeCrypto } from '../host/node-crypto.js';
import { plainJson } from '../host/prototypes.js';
import { stringifyJson } from '../value/stringify-json.js';
import type { Value } from '../value/value.js';
import { optionsAndCallback, translated } from './calls.js';
import type { Connection } from './connection.js';
import { QueryErrorContext } from './errors.js';
import type { NodeCallback, RequestOptions } from './options.js';
import { Fields, type MutationState } from './results.js';
import { StreamableRowPromise } from './streamable-promises.js';
import { asJson } from './transcoders.js';

export enum QueryStatus {
  Running = 'running',
  Success = 'success',
  Errors = 'errors',
  Completed = 'completed',
  Stopped = 'stopped',
  Timeout = 'timeout',
  Closed = 'closed',
  Fatal = 'fatal',
  Aborted = 'aborted',
  Unknown = 'unknown',
}

export enum QueryProfileMode {
  Off = 'off',
  Phases = 'phases',
  Timings = 'timings',
}

export enum QueryScanConsistency {
  NotBounded = 'not_bounded',
  RequestPlus = 'request_plus',
}

export interface QueryOptions extends RequestOptions {
  parameters?: Record<string, Untyped> | Untyped[];
  queryContext?: string;
  clientContextId?: string;
  readOnly?: boolean;
  preserveExpiry?: boolean;
  profile?: QueryProfileMode;
  metrics?: boolean;
  /** Of the Query REST API's parameters, `txid` and those that start with `$` are used. */
  raw?: Record<string, Untyped>;
  // The rest have no effect: a statement always sees every write that has resolved.
  scanConsistency?: QueryScanConsistency;
  consistentWith?: MutationState;
  adhoc?: boolean;
  flexIndex?: boolean;
  useReplica?: boolean;
  maxParallelism?: number;
  pipelineBatch?: number;
  pipelineCap?: number;
  scanWait?: number;
  scanCap?: number;
}

export class QueryWarning extends Fields<QueryWarning> {
  declare code: number;
  declare message: string;
}

/** Times are in milliseconds. */
export class QueryMetrics extends Fields<QueryMetrics> {
  declare elapsedTime: number;
  declare executionTime: number;
  /** Always 0. */
  declare sortCount: number;
  declare resultCount: number;
  declare resultSize: number;
  declare mutationCount: number;
  declare errorCount: number;
  declare warningCount: number;
}

export class QueryMetaData extends Fields<QueryMetaData> {
  declare requestId: string;
  declare clientContextId: string;
  declare status: QueryStatus;
  declare signature?: Untyped;
  declare warnings: QueryWarning[];
  /** With the option `metrics`. */
  declare metrics?: QueryMetrics;
  /** With the option `profile`. */
  declare profile?: Untyped;
}

export class QueryResult<Row = Untyped> extends Fields<QueryResult<Row>> {
  declare rows: Row[];
  declare meta: QueryMetaData;
}

export type QueryPromise<Row> = StreamableRowPromise<QueryResult<Row>, Row, QueryMetaData>;

type Meta = Tuffet.QueryResult<unknown>['meta'];

/** One run of a statement. It copies the parameters at once. */
export class QueryRequest<Row> {
  readonly #requestId = nodeCrypto().randomUUID();
  readonly #clientContextId: string;
  readonly #wantsMetrics: boolean;
  readonly #options: Tuffet.QueryOptions;
  #resultSize = 0;

  constructor(
    private readonly statement: string,
    options: QueryOptions,
  ) {
    this.#clientContextId = options.clientContextId ?? this.#requestId;
    this.#wantsMetrics = Boolean(options.metrics);
    this.#options = {
      parameters: parametersOf(options),
      queryContext: options.queryContext,
      timeout: options.timeout,
      readOnly: Boolean(options.readOnly),
      preserveExpiry: Boolean(options.preserveExpiry),
      profile: options.profile,
      signature: true,
      txid: options.raw?.txid,
    };
  }

  async all(session: Tuffet.Session): Promise<QueryResult<Row>> {
    try {
      const { rows, meta } = await session.query<Row>(this.statement, this.#options);
      for (const row of rows) this.#measure(row);
      return new QueryResult<Row>({ rows, meta: this.#metaOf(meta) });
    } catch (error) {
      throw this.#failure(error);
    }
  }

  async *batches(session: Tuffet.Session, streaming: boolean): AsyncGenerator<Row[], QueryMetaData> {
    if (!streaming) {
      const { rows, meta } = await this.all(session);
      yield rows;
      return meta;
    }
    let rows: AsyncIterator<Row, Meta> | undefined;
    try {
      rows = session.stream<Row>(this.statement, this.#options);
      for (;;) {
        const next = await rows.next();
        if (next.done) return this.#metaOf(next.value);
        this.#measure(next.value);
        yield [next.value];
      }
    } catch (error) {
      throw this.#failure(error);
    } finally {
      await rows?.return?.();
    }
  }

  #measure(row: Row): void {
    if (this.#wantsMetrics) this.#resultSize += Buffer.byteLength(stringifyJson(row as Value));
  }

  #metaOf({ warnings, metrics, profile, signature }: Meta): QueryMetaData {
    const figures = {
      ...metrics,
      executionTime: metrics.elapsedTime,
      sortCount: 0,
      resultSize: this.#resultSize,
      errorCount: 0,
      warningCount: warnings.length,
    };
    return new QueryMetaData({
      requestId: this.#requestId,
      clientContextId: this.#clientContextId,
      status: QueryStatus.Success,
      signature,
      warnings: warnings.map(({ code, message }) => new QueryWarning({ code, message })),
      metrics: this.#wantsMetrics ? new QueryMetrics(figures) : undefined,
      profile,
    });
  }

  #failure(error: unknown): unknown {
    if (!(error instanceof TuffetError)) return error;
    const { code, message } = error;
    const context = new QueryErrorContext({
      statement: this.statement,
      client_context_id: this.#clientContextId,
      parameters: this.#options.parameters,
      http_response_body: plainJson({ requestID: this.#requestId, errors: [{ code, msg: message }], status: 'fatal' }),
    });
    // Programs read these two from the cause of the SDK's errors.
    return translated(Object.assign(error, { first_error_code: code, first_error_message: message }), context);
  }
}

function parametersOf({ parameters, raw }: QueryOptions): Tuffet.QueryOptions['parameters'] {
  const given = asJson(parameters ?? undefined) as QueryOptions['parameters'];
  const named = Object.entries(raw ?? {}).filter(([name]) => name.startsWith('$'));
  if (named.length === 0) return given;
  const own = Array.isArray(given) ? given.map((value, at) => [at + 1, value]) : Object.entries(given ?? {});
  return Object.fromEntries([...own, ...named.map(([name, value]) => [name, asJson(value)])]);
}

export function query<Row>(
  connection: Connection,
  queryContext: string | undefined,
  statement: string,
  options: QueryOptions | undefined,
  callback: NodeCallback<QueryResult<Row>> | undefined,
): QueryPromise<Row> {
  const [given, done] = optionsAndCallback(options, callback);
  const request = new QueryRequest<Row>(statement, {
    ...given,
    queryContext: queryContext ?? given.queryContext,
    timeout: given.timeout ?? connection.defaults.queryTimeout,
  });
  return new StreamableRowPromise(
    (streaming) => request.batches(connection.db, streaming),
    (rows, meta) => new QueryResult<Row>({ rows, meta }),
    done,
  );
}
