import type * as ast from '../ast/statement.js';
import { termText } from './from.js';
import { indexCommandText } from './index-command.js';
import { listed, printName, printPath, words, type Printer } from './printer.js';
import { writeText } from './write.js';

const SEQUENCE_OPTIONS: Record<ast.SequenceOption['name'], string> = {
  start: 'start with',
  restart: 'restart',
  increment: 'increment by',
  max: 'maxvalue',
  min: 'minvalue',
  cache: 'cache',
  cycle: 'cycle',
};

export function statementText(node: ast.Statement, printer: Printer): string {
  const { clause } = printer;
  switch (node.kind) {
    case 'query':
      return printer.query(node);
    case 'insert':
    case 'update':
    case 'delete':
    case 'merge':
      return writeText(node, printer);
    case 'deleteSystem':
      return writeText(node.deletion, printer);
    case 'explain':
    case 'advise':
      return `${node.kind} ${statementText(node.statement, printer)}`;
    case 'prepare': {
      const name = node.name !== undefined && `${printName(node.name)} as`;
      return words('prepare', node.force && 'force', name, statementText(node.statement, printer));
    }
    case 'execute':
      return words('execute', printName(node.name.text), clause('using', node.using));
    case 'infer':
      return words('infer', termText(node.source, printer), clause('with', node.options));
    case 'defineKeyspace':
      return words(node.verb, node.level, existence(node), printPath(node.path), clause('with', node.options));
    case 'createIndex':
    case 'dropIndex':
    case 'alterIndex':
    case 'buildIndex':
    case 'updateStatistics':
      return indexCommandText(node, printer);
    case 'defineSequence':
      return sequenceText(node, printer);
    case 'createFunction':
      return functionText(node, printer);
    case 'dropFunction':
      return words('drop function', node.conditional && 'if exists', printPath(node.path));
    case 'executeFunction':
      return `execute function ${printPath(node.path)}(${printer.list(node.args)})`;
    case 'explainFunction':
      return `explain function ${printPath(node.path)}`;
    case 'transaction':
      return transactionText(node);
    case 'defineUser': {
      const options = words(clause('password', node.password), clause('with', node.fullName));
      return words(node.verb, 'user', existence(node), printName(node.user), options);
    }
    case 'changeRoles':
      return words(
        listed(node.grant ? 'grant' : 'revoke', node.roles, ({ text }) => printName(text)),
        listed('on', node.targets, printPath),
        listed(node.grant ? 'to' : 'from', node.users, printName),
      );
  }
}

function existence({ verb, conditional }: { readonly verb: ast.Verb; readonly conditional: boolean }): string {
  return !conditional ? '' : verb === 'create' ? 'if not exists' : 'if exists';
}

function sequenceText(command: ast.SequenceCommand, printer: Printer): string {
  const optionText = ({ name, negated, value }: ast.SequenceOption): string =>
    words(
      negated && 'no',
      SEQUENCE_OPTIONS[name],
      value && name === 'restart' && 'with',
      value && printer.steps(value),
    );
  return words(
    command.verb,
    'sequence',
    existence(command),
    printPath(command.path),
    command.clauses.map(optionText).join(' '),
    printer.clause('with', command.options),
  );
}

function functionText({ replace, conditional, path, parameters, body }: ast.CreateFunction, printer: Printer): string {
  const names = parameters === 'variadic' ? '...' : parameters.map(({ text }) => printName(text)).join(', ');
  return words(
    replace ? 'create or replace function' : 'create function',
    conditional && 'if not exists',
    `${printPath(path)}(${names})`,
    bodyText(body, printer),
  );
}

function bodyText(body: ast.FunctionBody, printer: Printer): string {
  switch (body.language) {
    case 'inline':
      return printer.clause('language inline as', body.expression);
    case 'javascript':
      return `language javascript as ${JSON.stringify(body.source)}`;
    case 'library':
      return `language javascript as ${JSON.stringify(body.object)} at ${JSON.stringify(body.library)}`;
  }
}

function transactionText({ action, savepoint }: ast.TransactionCommand): string {
  if (action === 'setIsolation') return 'set transaction isolation level read committed';
  if (savepoint === undefined) return `${action} work`;
  return `${action === 'rollback' ? 'rollback work to savepoint' : 'savepoint'} ${printName(savepoint)}`;
}
