import { locate } from '../../../errors/locate.js';
import { failure, isFailure, type TuffetError } from '../../../errors/tuffet-error.js';
import type { StoredFunction } from '../../../udf/definitions.js';
import type { Caller, Exchange } from '../../../udf/sandbox/exchange.js';
import { getField, type Value, type ValueObject } from '../../../value/value.js';
import { StatementExecution } from '../../engine/engine.js';
import { toParameters, type Request } from '../../execute/request.js';
import type { TransactionCommand } from '../../syntax/ast/statement.js';
import { isWriting } from './identity.js';
import { ownContext } from './inline-body.js';

/** Moves a request into the transaction that BEGIN gave this id. */
export type JoinTransaction = (request: Request, txid: string) => Request;

/** For each statement that a JavaScript function runs, the exchange with that function. */
const exchanges = new WeakMap<StatementExecution, Exchange>();

/** What the sandbox knows of the statement that calls a function. */
export class JavaScriptCaller implements Caller {
  readonly signal: AbortSignal;
  readonly user: string | undefined;
  readonly holdsWriter: boolean;
  readonly outer: Exchange | undefined;
  /** Set while a transaction that the function itself began is open. */
  private own: Pick<Request, 'access' | 'txid'> | undefined;

  constructor(
    private readonly stored: StoredFunction,
    private readonly execution: StatementExecution,
    private readonly join: JoinTransaction,
  ) {
    this.signal = execution.budget.signal;
    this.user = execution.request.user;
    this.holdsWriter = isWriting(execution);
    for (let each: StatementExecution | undefined = execution; each; each = each.parent)
      this.outer ??= exchanges.get(each);
  }

  async *run(text: string, parameters: ValueObject, exchange: Exchange): AsyncGenerator<Value[]> {
    const { execution, stored } = this;
    const { engine } = execution;
    const nested = execution.nested({ ...ownContext(stored), ...this.own, text, parameters: toParameters(parameters) });
    exchanges.set(nested, exchange);
    try {
      const { statement } = engine.prepare(nested.request);
      if (statement.kind !== 'transaction') yield* engine.run(nested);
      else yield await this.control(statement, nested);
    } catch (error) {
      if (!execution.reader || !isFailure(error, 'readOnly')) throw locate(error, text);
      const problem = `The function ${stored.name} writes, so an expression cannot call it.`;
      throw failure('readOnly', `${problem} Run it with EXECUTE FUNCTION.`);
    }
  }

  stop(reason: TuffetError): void {
    this.execution.budget.stop(reason);
  }

  /** Rolls back a transaction that the function began and did not end. True if there was one. */
  async rollBack(): Promise<boolean> {
    if (!this.own) return false;
    const { engine, request } = this.execution;
    // Not nested, because the statement may have failed by running out of time.
    const last = new StatementExecution(engine, {
      ...request,
      ...this.own,
      text: 'ROLLBACK',
      timeout: 0,
      signal: undefined,
    });
    await engine.all(last).catch(() => {});
    return true;
  }

  private async control({ action, savepoint }: TransactionCommand, nested: StatementExecution): Promise<Value[]> {
    if (action === 'commit' || (action === 'rollback' && savepoint === undefined)) this.own = undefined;
    const rows = await nested.engine.all(nested);
    if (action === 'begin') {
      const txid = getField(rows[0], 'txid') as string;
      this.own = { txid, access: this.join(nested.request, txid).access };
    }
    return rows;
  }
}
