import type { Users } from '../../../catalog/users.js';
import type { TuffetError } from '../../../errors/tuffet-error.js';
import type { UserFunctions } from '../../../udf/user-functions.js';
import type { Compiled } from '../../engine/compile.js';
import type { StatementExecution } from '../../engine/engine.js';
import type { StatementListener } from '../../engine/feature.js';
import type { Request } from '../../execute/request.js';
import type { Call } from '../../syntax/ast/expression.js';
import type { Statement } from '../../syntax/ast/statement.js';
import { placeOf } from '../user-functions/identity.js';
import { ErrorRedaction } from './error-redaction.js';
import { functionNeed } from './function-needs.js';
import { needsOf } from './needs.js';
import { isProgram, Rights } from './rights.js';

/** Checks every run of every statement against the roles that its user has at that moment. */
export class Guard implements StatementListener {
  private readonly redaction = new ErrorRedaction();

  constructor(
    private readonly users: Users,
    private readonly functions: UserFunctions,
  ) {}

  /** An unknown user is refused here, before a parser or a binder can tell it anything. */
  started(execution: StatementExecution): (() => void) | undefined {
    return this.limitedRights(execution.request) && (() => this.redaction.censorWarnings(execution));
  }

  admit(statement: Statement, compiled: Compiled | undefined, execution: StatementExecution): void {
    const { request } = execution;
    const rights = this.limitedRights(request);
    if (!rights) return;
    for (const need of needsOf(statement, compiled, { execution, rights, functions: this.functions })) {
      if (need) rights.require(need, request);
    }
    this.redaction.note(statement, compiled, execution, rights);
  }

  reword(error: TuffetError, execution: StatementExecution): TuffetError {
    const { request } = execution;
    const isKnown = request.user === undefined || this.users.find(request.user) !== undefined;
    return isKnown && !this.limitedRights(request) ? error : this.redaction.censorError(error, execution);
  }

  /** An inline function is compiled before its caller is admitted, and a fault in it would show its text. */
  checkCall({ name }: Call, request: Request): void {
    const rights = this.limitedRights(request);
    if (!rights) return;
    const stored = this.functions.stored.find(placeOf(name, request.queryContext));
    const isHidden = stored && !stored.scope && this.functions.hosted.has(stored.name);
    if (stored?.body.language === 'inline' && !isHidden)
      rights.require(functionNeed('execute', stored, 'inline'), request);
  }

  /** Undefined for a request that may do anything. */
  private limitedRights(request: Request): Rights | undefined {
    const rights = isProgram(request) ? undefined : Rights.of(request, this.users);
    return rights?.isAdmin ? undefined : rights;
  }
}
