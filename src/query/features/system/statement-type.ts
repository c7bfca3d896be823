import type { Statement } from '../../syntax/ast/statement.js';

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
