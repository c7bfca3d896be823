import { requestMaker } from '../api/session.js';
import { streamStatement } from '../api/statements.js';
import type { QueryOptions, QueryResult } from '../api/types.js';
import type { OpenDatabase } from '../database/open-database.js';
import { failure } from '../errors/tuffet-error.js';
import type { StatementExecution } from '../query/engine/engine.js';
import { signatureOfStatement } from '../query/features/prepared/signature.js';
import { statementType } from '../query/features/system/request-log.js';
import type { OpenTransaction } from '../transactions/open-transaction.js';
import { MIB } from '../value/limits.js';
import { getField, type Value } from '../value/value.js';
import { Admission } from './admission.js';
import { credentialsIn, credentialsOf, type Authenticator } from './authenticator.js';
import { checkDeclaredLength, readBody } from './body.js';
import type { Exchange } from './exchange.js';
import { Fields } from './fields.js';
import { profileOf } from './profile.js';
import { executeStatement, toEnvelopeStyle, toQueryRequest, type QueryRequest } from './query-request.js';
import type { ServerSettings } from './settings.js';

/** How much of a body is read to look for `creds`, from a caller who is not known yet. */
const ANONYMOUS_BODY_BYTES = MIB;

type Meta = QueryResult<Value>['meta'];

/** `/query/service`. */
export class QueryService {
  private readonly admission: Admission;
  private readonly transactions = new Set<OpenTransaction>();

  constructor(
    private readonly database: OpenDatabase,
    private readonly authenticator: Authenticator,
    private readonly settings: ServerSettings,
  ) {
    this.admission = new Admission(settings);
  }

  async answer(exchange: Exchange): Promise<void> {
    const { maxBodyBytes } = this.settings;
    checkDeclaredLength(exchange, maxBodyBytes);
    let credentials = credentialsOf(exchange);
    let fields: Fields | undefined;
    if (!credentials) {
      try {
        fields = await readFields(exchange, Math.min(maxBodyBytes, ANONYMOUS_BODY_BYTES));
        credentials = credentialsIn(fields.json('creds'));
      } catch {
        // Whatever else is wrong, the caller is told first that it has no credentials.
      }
    }
    const user = await this.authenticator.identify(credentials, exchange);
    checkAccept(exchange);
    await this.admission.run(exchange, async () => {
      fields ??= await readFields(exchange, maxBodyBytes);
      exchange.envelope.style = toEnvelopeStyle(fields);
      await this.run(toQueryRequest(fields), user, exchange);
    });
  }

  /** Nobody can reach those begun here once the server is gone. */
  rollBackTransactions(): void {
    for (const transaction of [...this.transactions]) transaction.end();
  }

  private async run(query: QueryRequest, user: string | undefined, exchange: Exchange): Promise<void> {
    const { envelope, signal, request } = exchange;
    const readOnly = query.options.readOnly || this.settings.readOnly || request.method === 'GET';
    const options = { ...query.options, readOnly, user, signal };
    envelope.startClock();
    try {
      const { execution, meta } = await this.send(query.statement, options, query.autoExecute, exchange);
      const { localAddress, localPort } = request.socket;
      const controls = { scan_consistency: 'request_plus', stmtType: statementType(execution.statement!) };
      envelope.end({
        warnings: meta.warnings,
        mutationCount: meta.metrics.mutationCount,
        sortCount: execution.sortCount,
        usedMemory: query.options.memoryQuotaMb && execution.budget.peakBytes,
        profile: execution.profile && profileOf(execution, meta, `${localAddress}:${localPort}`),
        controls: query.wantsControls ? controls : undefined,
      });
    } catch (error) {
      // To the engine, a closing server is just a signal.
      throw signal.aborted ? signal.reason : error;
    }
  }

  private async send(
    statement: string,
    options: QueryOptions,
    autoExecute: boolean,
    exchange: Exchange,
  ): Promise<{ execution: StatementExecution; meta: Meta }> {
    const { envelope, signal } = exchange;
    const { database } = this;
    const request = requestMaker(database, database.storage.store)(statement, options);
    let execution!: StatementExecution;
    const rows: AsyncIterator<Value> = streamStatement<Value>(database, request, (begun) => (execution = begun));
    let next = await rows.next();
    try {
      const begun = execution.executed ?? execution.statement!;
      if (autoExecute && begun.kind === 'prepare') {
        return await this.send(executeStatement(getField(next.value, 'name') as string), options, false, exchange);
      }
      if (begun.kind === 'transaction' && begun.action === 'begin') this.adopt(getField(next.value, 'txid'));
      envelope.startResults(signatureOfStatement(begun) ?? (next.done ? null : 'json'));
      for (; !next.done; next = await rows.next()) {
        envelope.addRow(next.value);
        if (!envelope.isBackedUp) continue;
        // A write has committed by now, so a timeout must not make it look failed.
        await envelope.drained(execution.readOnly ? execution.budget.signal : signal);
      }
      return { execution, meta: next.value as Meta };
    } finally {
      await rows.return!();
    }
  }

  private adopt(txid: Value): void {
    const open = this.database.transactions.all();
    const transaction = open.findLast(({ id }) => id === txid);
    if (!transaction) return;
    this.transactions.add(transaction);
    transaction.onEnd(() => this.transactions.delete(transaction));
  }
}

async function readFields(exchange: Exchange, maxBytes: number): Promise<Fields> {
  return new Fields(exchange.search, await readBody(exchange, maxBytes), exchange.request.headers['content-type']);
}

function checkAccept({ request }: Exchange): void {
  if (/\*\/\*|application\/(?:json|\*)/i.test(request.headers.accept || '*/*')) return;
  throw failure('notAcceptable', 'Results are JSON, which the Accept header rules out. Accept application/json.');
}
