import { descriptionOf, errorTable, type ErrorName } from '../../../errors/table.js';
import { isFailure, TuffetError } from '../../../errors/tuffet-error.js';
import { withoutHints } from '../../../errors/wording.js';
import type { DocumentStore } from '../../../kv/document-store.js';
import type { Compiled } from '../../engine/compile.js';
import type { StatementExecution } from '../../engine/engine.js';
import type { Statement } from '../../syntax/ast/statement.js';
import { keyspaceNeed, pathOf } from './needs.js';
import { grantText, type Need, type Rights } from './rights.js';

/** Their hints name other keyspaces, sequences or functions. The last one passes on what a function's body met. */
const LOOKUPS: readonly ErrorName[] = [
  'bucketNotFound',
  'scopeNotFound',
  'keyspaceNotFound',
  'sequenceNotFound',
  'functionNotFound',
  'functionUnreachable',
  'functionFailed',
];
const INTERRUPTIONS: readonly ErrorName[] = ['timeout', 'cancelled', 'closed'];
/** These name documents other than the one being written. */
const COLLISIONS: readonly ErrorName[] = ['uniqueViolation', 'transactionConflict'];
/** The errors of CREATE INDEX that are about the statement. Any other comes from a document. */
const FAULTY_INDEXES: readonly ErrorName[] = [
  'accessDenied',
  'indexExists',
  'indexOption',
  'invalidName',
  'keyspaceNotFound',
  'notIndexable',
  'semantic',
  'unsupported',
];

/** A statement that touches documents which its user may not read. */
interface BlindWork {
  readonly lacks: Need;
  mayQuote(error: TuffetError): boolean;
}

/** Keeps errors and warnings from telling a user what a query would not. */
export class ErrorRedaction {
  private readonly statements = new WeakMap<StatementExecution, BlindWork>();
  private readonly transactions = new WeakMap<DocumentStore, Need>();

  /** Call when the statement has been admitted. */
  note(statement: Statement, compiled: Compiled | undefined, execution: StatementExecution, rights: Rights): void {
    const work = this.workOf(statement, compiled, execution);
    if (!work || rights.has(work.lacks)) return;
    this.statements.set(execution, work);
    const { access, txid } = execution.request;
    if (txid !== undefined) this.transactions.set(access, work.lacks);
  }

  censorError(error: TuffetError, execution: StatementExecution): TuffetError {
    const work = this.statements.get(execution);
    if (work?.mayQuote(error) && !isAny(error, INTERRUPTIONS))
      return new TuffetError(error.code, withheld(error, work));
    const message = censorHints(error, execution);
    // The cause would repeat the hint.
    return message === error.message
      ? error
      : new TuffetError(error.code, message, { line: error.line, column: error.column });
  }

  censorWarnings(execution: StatementExecution): void {
    const { warnings, reader } = execution;
    const work = reader && this.statements.get(execution);
    const given = [...warnings.values()];
    warnings.clear();
    for (const warning of given) {
      const message = work ? withheld(warning, work) : censorHints(warning, execution);
      warnings.set(message, { ...warning, message });
    }
  }

  private workOf(
    statement: Statement,
    compiled: Compiled | undefined,
    execution: StatementExecution,
  ): BlindWork | undefined {
    const isCollision = (error: TuffetError): boolean => isAny(error, COLLISIONS);
    if (compiled?.kind === 'write') {
      // An expression such as ABORT(t.secret) can put any field into any error, once there is a reader.
      const mayQuote = statement.kind === 'insert' ? isCollision : (): boolean => execution.reader !== undefined;
      return { lacks: keyspaceNeed('select', compiled.bound.target), mayQuote };
    }
    if (statement.kind === 'createIndex') {
      const lacks = keyspaceNeed('select', pathOf(statement, { execution }));
      return { lacks, mayQuote: (error) => error.line === undefined && !isAny(error, FAULTY_INDEXES) };
    }
    const lacks = statement.kind === 'transaction' && this.transactions.get(execution.request.access);
    return lacks ? { lacks, mayQuote: isCollision } : undefined;
  }
}

interface Report {
  readonly code: number;
  readonly message: string;
}

function isAny(error: TuffetError, names: readonly ErrorName[]): boolean {
  return names.some((name) => isFailure(error, name));
}

function withheld({ code }: Report, { lacks }: BlindWork): string {
  const description = descriptionOf(code) ?? 'It failed.';
  return `${description} The details may quote documents, so they need the role ${grantText(lacks)}.`;
}

function censorHints({ code, message }: Report, { engine }: StatementExecution): string {
  if (!LOOKUPS.some((name) => errorTable[name].code === code)) return message;
  const isOfFunction = code === errorTable.functionNotFound.code;
  return withoutHints(message, (name) => isOfFunction && engine.functions.isBuiltIn(name));
}
