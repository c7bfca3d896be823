import type { Users } from '../../../catalog/users.js';
import { failure, isFailure, type TuffetError } from '../../../errors/tuffet-error.js';
import { DEFAULT_TIMEOUT_MS, OpenTransaction } from '../../../transactions/open-transaction.js';
import { belongsTo, type Transactions } from '../../../transactions/transactions.js';
import type { Value } from '../../../value/value.js';
import { hasPlan } from '../../engine/compile.js';
import type { StatementExecution } from '../../engine/engine.js';
import type { Feature } from '../../engine/feature.js';
import type { SystemRow, Viewer } from '../../library/definition/system-keyspace.js';
import type { Statement, TransactionCommand } from '../../syntax/ast/statement.js';

/** The commands that change no definition. The statements that they run in turn are checked by themselves. */
const ALLOWED_INSIDE: ReadonlySet<Statement['kind']> = new Set([
  'transaction',
  'explain',
  'advise',
  'infer',
  'prepare',
  'execute',
  'executeFunction',
  'explainFunction',
] as const);

/** BEGIN, COMMIT and the rest, and what may run between them. */
export function transactionsFeature(transactions: Transactions, users: Users): Feature<'transaction'> {
  users.onDrop((name) => {
    for (const transaction of transactions.all()) if (transaction.settings.user === name) transaction.end();
  });
  const rows = ({ user }: Viewer): SystemRow[] =>
    transactions
      .all()
      .filter((each) => belongsTo(each, user))
      .map(rowOf);
  return {
    commands: { transaction: { readOnly: true, run: (command, execution) => run(command, execution, transactions) } },
    systemKeyspaces: [{ name: 'transactions', rows }],
    listener: { started: stopWithTransaction, admit: checkAllowedInside },
  };
}

function checkAllowedInside(statement: Statement, _: unknown, { request: { access } }: StatementExecution): void {
  if (!(access instanceof OpenTransaction)) return;
  access.checkActive();
  if (hasPlan(statement) || ALLOWED_INSIDE.has(statement.kind)) return;
  throw misplaced('Definitions cannot change inside a transaction. Run this statement before or after it.');
}

/** A statement that computes or waits would not notice that its transaction has timed out or been cancelled. */
function stopWithTransaction({ parent, budget, request: { access } }: StatementExecution): (() => void) | undefined {
  if (parent || !(access instanceof OpenTransaction)) return undefined;
  return access.onEnd((reason) => {
    if (isFailure(reason, 'transactionTimeout') || isFailure(reason, 'cancelled')) budget.stop(reason);
  });
}

async function run(
  command: TransactionCommand,
  execution: StatementExecution,
  transactions: Transactions,
): Promise<Value[]> {
  const { action, savepoint } = command;
  const { access, user, txTimeout = DEFAULT_TIMEOUT_MS, readOnly } = execution.request;
  if (execution.reader) throw misplaced('An expression cannot control transactions. Run this statement by itself.');
  if (!(access instanceof OpenTransaction)) {
    if (action === 'begin') return [{ txid: transactions.begin({ timeout: txTimeout, user, managed: false }).id }];
    throw misplaced('This statement needs a transaction. Pass the txid that BEGIN returned as an option.');
  }
  if (action === 'begin') throw misplaced('Transactions do not nest. Set a SAVEPOINT instead.');
  if (action === 'setIsolation') return [];
  if (savepoint !== undefined)
    await (action === 'rollback' ? access.rollBackTo(savepoint) : access.setSavepoint(savepoint));
  else if (access.settings.managed) {
    throw misplaced(
      'db.transaction ends its own transaction. Return from the callback to commit, or throw to roll back.',
    );
  } else if (action === 'commit') await access.commit(readOnly);
  else access.end();
  return [];
}

function misplaced(message: string): TuffetError {
  return failure('misplacedInTransaction', message);
}

function rowOf({ id, startTime, staged, settings: { timeout, user } }: OpenTransaction): SystemRow {
  const expiry = new Date(startTime + timeout);
  const document = {
    id,
    isolationLevel: 'SNAPSHOT',
    startTime: new Date(startTime).toISOString(),
    ...(timeout > 0 &&
      !Number.isNaN(expiry.getTime()) && { expiryTime: expiry.toISOString(), timeout: `${timeout}ms` }),
    usedMemory: staged.bytes,
    ...(user !== undefined && { user }),
  };
  return [id, document];
}
