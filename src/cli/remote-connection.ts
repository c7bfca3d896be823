import { once } from 'node:events';
import { request, type IncomingMessage } from 'node:http';
import { unescape } from 'node:querystring';
import { failure, invalidArgument, messageOf, TuffetError } from '../errors/tuffet-error.js';
import { isErrorNamed } from '../host/identity.js';
import { parseDuration } from '../server/protocol/duration.js';
import { EnvelopeReader } from '../server/protocol/envelope-reader.js';
import type { Summary } from '../server/protocol/layout.js';
import { stringifyJson } from '../value/stringify-json.js';
import type { Value } from '../value/value.js';
import type { Connection, StatementMeta, StatementOptions } from './connection.js';

/** Stands in for no limit: if this process is killed, nobody else would end its transaction. */
const LONGEST_TRANSACTION_MS = 3_600_000;
const GREETING_MS = 10_000;

/** A database that another process serves. */
export class RemoteConnection implements Connection {
  readonly exists = true;

  private constructor(
    private readonly origin: string,
    private readonly authorization: string | undefined,
  ) {}

  /** Fails at once if nothing answers or the credentials are wrong, before anyone types a statement. */
  static async open(address: string): Promise<RemoteConnection> {
    const url = URL.canParse(address) ? new URL(address) : undefined;
    if (url?.protocol !== 'http:') {
      throw invalidArgument("Give the server's address as it printed it, such as http://127.0.0.1:8093/?token=….");
    }
    const connection = new RemoteConnection(url.origin, authorizationFor(url));
    const signal = AbortSignal.timeout(GREETING_MS);
    try {
      await connection.stream('SELECT RAW 1 LIMIT 0', { signal }).next();
    } catch (error) {
      throw signal.aborted ? connection.unreachable(signal.reason) : error;
    }
    return connection;
  }

  async *stream(statement: string, options: StatementOptions): AsyncGenerator<Value, StatementMeta> {
    const reader = new EnvelopeReader();
    let summary: Summary;
    try {
      const response = await this.post(bodyOf(statement, options), options.signal);
      for await (const text of response.setEncoding('utf8')) yield* reader.push(text as string);
      summary = reader.end();
    } catch (cause) {
      throw options.signal?.aborted ? failure('cancelled', 'The statement was cancelled.') : this.unreachable(cause);
    }
    const { errors: [error] = [], warnings = [], metrics } = summary;
    if (error) throw new TuffetError(error.code, error.msg, { line: error.line, column: error.column });
    const { elapsedTime, resultCount, mutationCount = 0 } = metrics;
    return {
      warnings: warnings.map(({ code, msg }) => ({ code, message: msg })),
      metrics: { elapsedTime: parseDuration(elapsedTime) ?? 0, resultCount, mutationCount },
    };
  }

  /** Each statement has a socket of its own, and whoever began a transaction knows its id and ends it. */
  async close(): Promise<void> {}

  private async post(body: string, signal: AbortSignal | undefined): Promise<IncomingMessage> {
    const { authorization } = this;
    const headers = { 'content-type': 'application/json', ...(authorization && { authorization }) };
    // No kept socket, which the server might close just as a write is sent, leaving its fate unknown.
    const call = request(`${this.origin}/query/service`, { method: 'POST', headers, signal, agent: false });
    // After the response has begun, a failure reaches its reader too.
    call.on('error', () => {}).end(body);
    return ((await once(call, 'response')) as [IncomingMessage])[0];
  }

  private unreachable(cause: unknown): TuffetError {
    const problem = isErrorNamed(cause, 'SyntaxError')
      ? `What answers at ${this.origin} is not a Tuffet server`
      : `The connection to ${this.origin} failed: ${messageOf(cause) || (cause as { code?: string }).code}`;
    return failure('serverUnreachable', `${problem}. Check the address, and that the server runs.`, { cause });
  }
}

/** The environment can supply the secret, which keeps it out of the list of processes. */
function authorizationFor({ username, password, searchParams }: URL): string | undefined {
  if (username !== '') {
    const secret = password === '' ? (process.env.TUFFET_PASSWORD ?? '') : unescape(password);
    return `Basic ${Buffer.from(`${unescape(username)}:${secret}`).toString('base64')}`;
  }
  const token = searchParams.get('token') ?? process.env.TUFFET_TOKEN;
  return token && `Bearer ${encodeURIComponent(token)}`;
}

function bodyOf(statement: string, options: StatementOptions): string {
  const { parameters = {}, queryContext, timeout, readOnly, dialect, txid, txTimeout } = options;
  const duration = (ms: number | undefined): Value => (ms === undefined ? undefined : `${ms.toFixed(6)}ms`);
  const values = Array.isArray(parameters)
    ? [['args', parameters]]
    : Object.entries(parameters).map(([name, value]) => [name.replace(/^[$@]?/, '$'), value]);
  const settings = Object.entries({
    statement,
    query_context: queryContext,
    timeout: duration(timeout),
    readonly: readOnly,
    dialect,
    txid,
    txtimeout: duration(txTimeout === 0 ? LONGEST_TRANSACTION_MS : txTimeout),
  });
  return stringifyJson(Object.fromEntries([...settings, ...values].filter(([, value]) => value !== undefined)));
}
