import { LRUCache } from 'lru-cache';
import { descriptionOf } from '../../../errors/table.js';
import { failure, isFailure, type TuffetError } from '../../../errors/tuffet-error.js';
import { monotonicNow } from '../../../host/clock.js';
import { LinkedList } from '../../../host/linked-list.js';
import { nodeCrypto } from '../../../host/node-crypto.js';
import { MIB } from '../../../value/limits.js';
import { sizeOf } from '../../../value/size.js';
import type { ValueObject } from '../../../value/value.js';
import type { Compiled } from '../../engine/compile.js';
import type { StatementExecution } from '../../engine/engine.js';
import type { StatementListener } from '../../engine/feature.js';
import { usesBuiltIn } from '../../library/definition/definition.js';
import type { SystemKeyspace, SystemRow } from '../../library/definition/system-keyspace.js';
import type { Statement } from '../../syntax/ast/statement.js';
import { printName } from '../../syntax/print/printer.js';
import { CURL } from '../curl/curl-feature.js';
import { contextText, timeText } from './fields.js';
import { redactStatement } from './redact-statement.js';

/** Couchbase's default `completed-limit`. */
const MAX_COMPLETED = 4000;
const MAX_COMPLETED_BYTES = 8 * MIB;

export interface RequestLogSettings {
  /** Read as each request ends, so it can change at any time. Negative keeps nothing. */
  readonly completedThresholdMs: number;
}

/** Every statement pays for one of these, so all else is worked out only when somebody looks. */
interface ActiveRequest {
  readonly execution: StatementExecution;
  readonly began: number;
  id: string | undefined;
  statement: Statement | undefined;
  /** What an EXECUTE runs. */
  preparedText: string | undefined;
  /** It reaches CURL, maybe through a function, so any of its strings may be a password. */
  usesCurl?: true;
}

/** Follows the statements that callers run, but not those that run inside them. */
export class RequestLog implements StatementListener {
  private readonly active = new LinkedList<ActiveRequest>();
  /** Those that have been listed, which is when a request gets its id. */
  private readonly byId = new Map<string, ActiveRequest>();
  private readonly completed = new LRUCache<string, ValueObject>({
    max: MAX_COMPLETED,
    maxSize: MAX_COMPLETED_BYTES,
    sizeCalculation: (document) => sizeOf(document),
  });

  constructor(private readonly settings: RequestLogSettings) {}

  started(execution: StatementExecution): ((error?: TuffetError) => void) | undefined {
    const { parent, request } = execution;
    if (parent) {
      const outer = this.entryOf(parent);
      if (outer?.statement?.kind === 'execute' && request.text !== parent.request.text)
        outer.preparedText = request.text;
      return undefined;
    }
    const began = monotonicNow();
    const entry: ActiveRequest = { execution, began, id: undefined, statement: undefined, preparedText: undefined };
    execution.memos.set(this, entry);
    const node = this.active.add(entry);
    return (error) => {
      this.active.remove(node);
      this.finish(entry, error);
    };
  }

  admit(statement: Statement, compiled: Compiled | undefined, execution: StatementExecution): void {
    const entry = this.entryOf(execution);
    // EXPLAIN has the statement inside it admitted as well.
    if (entry) entry.statement ??= statement;
    if (!compiled || !usesBuiltIn(compiled.usage, CURL)) return;
    let outermost = execution;
    while (outermost.parent) outermost = outermost.parent;
    const owner = this.entryOf(outermost);
    if (owner) owner.usesCurl = true;
  }

  keyspaces(): SystemKeyspace[] {
    const activeRow = (entry: ActiveRequest): SystemRow => {
      this.byId.set((entry.id ??= nodeCrypto().randomUUID()), entry);
      const document = describe(entry, entry.id);
      return [entry.id, { ...document, executionTime: document.elapsedTime, state: 'running' }];
    };
    return [
      {
        name: 'active_requests',
        rows: () => [...this.active].map(activeRow),
        remove: (id) => this.cancel(id),
      },
      {
        name: 'completed_requests',
        rows: () => [...this.completed.entries()].reverse(),
        remove: (id) => void this.completed.delete(id),
      },
    ];
  }

  private entryOf(execution: StatementExecution): ActiveRequest | undefined {
    return execution.memos.get(this) as ActiveRequest | undefined;
  }

  private cancel(id: string): void {
    const reason = failure('cancelled', 'The statement was cancelled by a DELETE from system:active_requests.');
    this.byId.get(id)?.execution.budget.stop(reason);
  }

  private finish(entry: ActiveRequest, error: TuffetError | undefined): void {
    const { execution } = entry;
    if (entry.id) this.byId.delete(entry.id);
    const threshold = this.settings.completedThresholdMs;
    if (threshold < 0 || monotonicNow() - entry.began < threshold) return;
    const id = entry.id ?? nodeCrypto().randomUUID();
    const document = describe(entry, id);
    this.completed.set(id, {
      ...document,
      serviceTime: document.elapsedTime,
      state: isFailure(error, 'timeout') ? 'timeout' : isFailure(error, 'cancelled') ? 'stopped' : 'completed',
      resultCount: execution.resultCount,
      mutations: execution.mutationCount,
      errorCount: error ? 1 : 0,
      errors: error ? [describeError(error)] : [],
    });
  }
}

function describe(
  { execution, began, statement, preparedText, usesCurl }: ActiveRequest,
  requestId: string,
): ValueObject {
  const { text, queryContext, user } = execution.request;
  const isExecute = statement?.kind === 'execute';
  // The values after USING are parameters, which are never kept.
  const shown = isExecute && statement.using ? `EXECUTE ${printName(statement.name.text)} USING …` : text;
  return {
    requestId,
    requestTime: timeText(execution.startTime),
    elapsedTime: `${Number((monotonicNow() - began).toFixed(6))}ms`,
    statement: redactStatement(shown, usesCurl),
    ...(statement && { statementType: statementType(statement) }),
    ...(isExecute && { preparedName: redactStatement(statement.name.text) }),
    ...(preparedText !== undefined && { preparedText: redactStatement(preparedText, usesCurl) }),
    ...(queryContext && { queryContext: contextText(queryContext) }),
    ...(user !== undefined && { users: user }),
  };
}

/** The error's own message may quote a parameter or a secret, so the code's general description stands for it. */
function describeError({ code }: TuffetError): ValueObject {
  return { code, message: descriptionOf(code) ?? '' };
}

/** The `statementType` of a request, such as SELECT or CREATE_INDEX. */
export function statementType(statement: Statement): string {
  return typeWords(statement)
    .replace(/(?=[A-Z])| /g, '_')
    .toUpperCase();
}

function typeWords(statement: Statement): string {
  switch (statement.kind) {
    case 'query':
      return 'select';
    case 'insert':
      return statement.upsert ? 'upsert' : 'insert';
    case 'deleteSystem':
      return 'delete';
    case 'defineKeyspace':
      return `${statement.verb} ${statement.level}`;
    case 'defineSequence':
    case 'defineUser':
      return statement.kind.replace('define', statement.verb);
    case 'changeRoles':
      return statement.grant ? 'grant role' : 'revoke role';
    case 'transaction':
      return statement.action === 'begin' ? 'start transaction' : statement.action;
    default:
      return statement.kind;
  }
}
