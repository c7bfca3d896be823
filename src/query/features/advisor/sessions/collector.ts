import type { TuffetError } from '../../../../errors/tuffet-error.js';
import { monotonicNow } from '../../../../host/clock.js';
import type { Compiled } from '../../../engine/compile.js';
import type { StatementExecution } from '../../../engine/engine.js';
import type { StatementListener } from '../../../engine/feature.js';
import { usesBuiltIn } from '../../../library/definition/definition.js';
import type { Statement } from '../../../syntax/ast/statement.js';
import { CURL } from '../../curl/curl-feature.js';
import { redactStatement } from '../../system/redact-statement.js';
import { isAdvisable } from '../advise.js';
import { ADVISOR } from '../advisor-function.js';
import type { Sessions } from './sessions.js';

interface Watched {
  /** Undefined until the statement is admitted. */
  isWanted?: boolean;
  /** It reaches CURL, maybe through a function, so any of its strings may be a password. */
  usesCurl?: boolean;
}

/** Hands the sessions each statement that ran to its end and that an index could help. */
export class Collector implements StatementListener {
  private readonly watched = new Map<StatementExecution, Watched>();

  constructor(private readonly sessions: Sessions) {}

  started(execution: StatementExecution): ((error?: TuffetError) => void) | undefined {
    const { parent, request } = execution;
    // A command runs its own expressions under its own text.
    if (!this.sessions.isCollecting || request.text === parent?.request.text) return undefined;
    const began: number = monotonicNow();
    const entry: Watched = {};
    this.watched.set(execution, entry);
    return (error) => {
      this.watched.delete(execution);
      if (error || !entry.isWanted) return;
      const { queryContext, dialect, user } = request;
      const statement = { text: redactStatement(request.text, entry.usesCurl), queryContext, dialect };
      this.sessions.collect(statement, user, monotonicNow() - began);
    };
  }

  admit(statement: Statement, compiled: Compiled | undefined, execution: StatementExecution): void {
    if (this.watched.size === 0) return;
    const entry = this.watched.get(execution);
    const usage = compiled?.usage;
    // EXPLAIN and ADVISE have the statement inside them admitted as well, and second.
    if (entry) entry.isWanted ??= isAdvisable(statement) && !!usage?.keyspaces.length && !usesBuiltIn(usage, ADVISOR);
    if (!usage || !usesBuiltIn(usage, CURL)) return;
    for (let outer: StatementExecution | undefined = execution; outer; outer = outer.parent) {
      const caller = this.watched.get(outer);
      if (caller) caller.usesCurl = true;
    }
  }
}
