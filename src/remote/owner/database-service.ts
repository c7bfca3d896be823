import { PLAIN_OBJECT } from '../../api/options.js';
import type {
  Bucket,
  Database,
  Queryable,
  QueryOptions,
  Session,
  SqlStatement,
  TransactionOptions,
} from '../../api/types.js';
import type { OpenDatabase } from '../../database/open-database.js';
import { failure, invalidArgument, isFailure, type TuffetError } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import { parseStatement } from '../../query/syntax/parse.js';
import type { OpenTransaction } from '../../transactions/open-transaction.js';
import { FRAGMENT_BRAND } from '../../value/fragment.js';
import { outcomeUnknown } from '../client/caller.js';
import { needsOwner } from '../client/handles.js';
import { PROTOCOL_VERSION, type CallHeader, type Route } from '../protocol/messages.js';
import {
  COLLECTION_METHODS,
  CONFIGURE,
  DATABASE_METHODS,
  QUERYABLE_METHODS,
  type Forwarded,
  type Treatment,
} from '../protocol/methods.js';
import { sendResults, sendRows } from './events.js';
import type { Invocation, Service } from './responder.js';

/** The statements that cannot have written, but for the sequences that they use. */
const REPEATABLE = new Set(['query', 'explain', 'explainFunction', 'advise', 'infer', 'prepare']);

const MOST_COLLECTIONS = 256;
const ROUTE_SHAPES = new Set(['', 'collection', 'bucket,scope', 'bucket,scope,collection']);

/** A handle, and the methods that a client may call on it. */
export interface Callee {
  readonly handle: object;
  readonly methods: Readonly<Record<string, Treatment>>;
}

/** Keeps an untrusted client within its rights. */
export interface Warden {
  /** Runs `work` if the call is allowed. */
  guard(header: CallHeader, how: Forwarded, args: readonly unknown[], work: () => unknown): unknown;
  confineStatement(options: QueryOptions): QueryOptions;
  confineTransaction(options: TransactionOptions): TransactionOptions;
}

export interface ClientTerms {
  readonly readOnly: boolean;
  /** Absent for a process that could as well have opened the directory itself. */
  readonly warden?: Warden;
  /** What the route `tools` leads to. */
  readonly tools?: Callee;
}

/** Makes one client's calls on the owner's own handle, so that they give the same values and errors. */
export class DatabaseService implements Service {
  /** The `tx` of each `transaction` call whose callback is running. */
  private readonly sessions = new Map<number, Session>();
  /** Making a handle costs about as much as a read through it. */
  private readonly collections = new Map<string, Callee>();
  /** Those that the client has started with BEGIN. */
  private readonly begun = new Set<OpenTransaction>();

  constructor(
    private readonly db: Database,
    private readonly database: OpenDatabase,
    private readonly terms: ClientTerms,
  ) {}

  get isClosing(): boolean {
    try {
      this.database.lifetime.checkOpen();
      return false;
    } catch (error) {
      return isFailure(error, 'closed');
    }
  }

  get held(): number {
    return this.begun.size;
  }

  perform(invocation: Invocation, args: unknown[]): unknown {
    const { header } = invocation;
    const { method } = header;
    if (method === 'hello') return PROTOCOL_VERSION;
    if (method === 'transaction') return this.transaction(invocation, args[0]);
    if (method === 'watch') return this.watch(invocation, args);
    const { handle, methods } = this.calleeOf(header);
    const how =
      method === 'configure' && handle === this.db ? CONFIGURE : Object.hasOwn(methods, method) && methods[method];
    if (typeof how !== 'object') throw needsOwner(quote(String(method)));
    const { readOnly, warden } = this.terms;
    if (readOnly && how.effect === 'write')
      throw failure('readOnly', `The connection is read-only, and ${method} writes.`);
    const run = (): unknown => this.run(invocation, handle, how, args);
    return warden ? warden.guard(header, how, args, run) : run();
  }

  release(): void {
    for (const transaction of [...this.begun]) transaction.end();
  }

  private run(invocation: Invocation, handle: object, how: Forwarded, args: unknown[]): unknown {
    if (how.effect === 'statement') return this.runStatement(invocation, handle as Queryable, args);
    invocation.onlyReads = () => how.effect === 'read';
    if (how.signalAt !== undefined) args[how.signalAt] = withSignal(args[how.signalAt], invocation);
    const given = (handle as Record<string, (...args: unknown[]) => unknown>)[invocation.header.method](...args);
    return how.streams ? sendRows(invocation, given as AsyncIterator<unknown>, () => {}) : given;
  }

  private async runStatement(invocation: Invocation, handle: Queryable, args: unknown[]): Promise<unknown> {
    const { method, inDoubt } = invocation.header;
    const statement = toStatement(args[0]);
    let options = this.confine(withSignal(args[1], invocation));
    const mayHaveWritten = inDoubt && !options.readOnly;
    if (mayHaveWritten && !isRepeatable(statement, options)) throw outcomeUnknown();
    if (mayHaveWritten) options = { ...options, readOnly: true };
    invocation.onlyReads = () => options.txid === undefined && isRepeatable(statement, options);
    const openBefore = this.database.transactions.all();
    const adopt = (row: unknown): void => this.adopt(row, openBefore);
    try {
      if (method === 'stream') return await sendRows(invocation, handle.stream(statement, options), adopt);
      const result = await handle.query(statement, options);
      adopt(result.rows[0]);
      return result;
    } catch (error) {
      throw mayHaveWritten && isFailure((error as TuffetError).cause, 'readOnly') ? outcomeUnknown() : error;
    }
  }

  /** If the row is that of a BEGIN, its transaction ends with the client. */
  private adopt(row: unknown, openBefore: readonly OpenTransaction[]): void {
    const txid = (row as { txid?: unknown } | null | undefined)?.txid;
    if (typeof txid !== 'string') return;
    const transaction = this.database.transactions.all().findLast(({ id }) => id === txid);
    if (!transaction || transaction.settings.managed || openBefore.includes(transaction)) return;
    this.begun.add(transaction);
    transaction.onEnd(() => this.begun.delete(transaction));
  }

  private watch(invocation: Invocation, args: unknown[]): Promise<unknown> {
    const options = this.confine(withSignal(args[1], invocation));
    return sendResults(invocation, this.db, toStatement(args[0]), options, !this.terms.warden);
  }

  private async transaction(invocation: Invocation, given: unknown): Promise<void> {
    const { id } = invocation.header;
    const options = withSignal<TransactionOptions>(given, invocation);
    const attempt = async (tx: Session): Promise<void> => {
      this.sessions.set(id, tx);
      const reply = await invocation.emit('');
      this.sessions.delete(id);
      if (reply !== 'true') throw failure('cancelled', 'The transaction was rolled back by its client.');
    };
    try {
      await this.db.transaction(attempt, this.terms.warden?.confineTransaction(options) ?? options);
    } finally {
      this.sessions.delete(id);
    }
  }

  private confine(options: QueryOptions): QueryOptions {
    const { readOnly, warden } = this.terms;
    const allowed = warden?.confineStatement(options) ?? options;
    return readOnly ? { ...allowed, readOnly } : allowed;
  }

  private calleeOf(header: CallHeader): Callee {
    const { route, within } = header;
    const name = within === undefined && route?.length === 1 && route[0]?.[0] === 'collection' && route[0][1];
    if (typeof name !== 'string') return this.follow(header);
    if (this.collections.size > MOST_COLLECTIONS) this.collections.clear();
    let callee = this.collections.get(name);
    if (!callee) this.collections.set(name, (callee = this.follow(header)));
    return callee;
  }

  private follow({ route, within }: CallHeader): Callee {
    const session = within === undefined ? this.db : this.sessions.get(within);
    if (!session) throw failure('transactionEnded', 'The transaction has ended. Await every call before it does.');
    let handle: object = session;
    const shape = shapeOf(route);
    if (shape === 'tools' && this.terms.tools) return this.terms.tools;
    if (!ROUTE_SHAPES.has(shape)) throw invalidArgument('The call names no database, scope or collection.');
    for (const [step, name] of route) {
      handle = step === 'scope' ? (handle as Bucket).scope(name) : (handle as Session)[step as 'bucket'](name);
    }
    if (shape.endsWith('collection')) return { handle, methods: COLLECTION_METHODS };
    return { handle, methods: handle === this.db ? DATABASE_METHODS : QUERYABLE_METHODS };
  }
}

/** The route's steps without their names. It may come from anyone. */
function shapeOf(route: Route): string {
  const isStep = (step: unknown): boolean =>
    Array.isArray(step) && typeof step[0] === 'string' && /^\w+$/.test(step[0]);
  return Array.isArray(route) && route.every(isStep) ? route.map(([step]) => step).join() : 'malformed';
}

/** A `signal` that is among the options is no signal, and stays to be refused. */
function withSignal<Options extends object = QueryOptions>(options: unknown, invocation: Invocation): Options {
  if (options !== undefined && !PLAIN_OBJECT[1](options)) throw invalidArgument('The options must be an object.');
  const given = options as { signal?: unknown } | undefined;
  return { ...given, signal: given?.signal === undefined ? invocation.signal : given.signal } as Options;
}

function toStatement(sent: unknown): string | SqlStatement {
  if (typeof sent === 'string') return sent;
  const [text, parameters] = Array.isArray(sent) ? (sent as unknown[]) : [];
  if (typeof text === 'string' && Array.isArray(parameters))
    return { text, parameters, ...{ pieces: [text], [FRAGMENT_BRAND]: true } };
  throw invalidArgument('The statement must be a string, or come from the sql tag.');
}

/** Whether an earlier owner can have stored nothing by running it. */
function isRepeatable(statement: string | SqlStatement, { dialect, txid }: QueryOptions): boolean {
  let parsed;
  try {
    parsed = parseStatement(typeof statement === 'string' ? statement : statement.text, { dialect });
  } catch {
    // Running it gives the error with its position.
    return true;
  }
  if (parsed.kind === 'transaction') return parsed.action !== 'commit';
  // Outside its transaction, which has gone with the owner, a statement is refused.
  return txid === undefined ? REPEATABLE.has(parsed.kind) : parsed.kind !== 'execute';
}
