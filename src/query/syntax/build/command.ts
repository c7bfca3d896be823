import { leftOutGroups } from '../../library/definition/left-out.js';
import type { Expression } from '../ast/expression.js';
import type {
  FunctionBody,
  FunctionCommand,
  KeyspaceCommand,
  SequenceCommand,
  SequenceOption,
  TransactionCommand,
  UserCommand,
  Verb,
} from '../ast/statement.js';
import * as tree from '../generated/SqlppParser.js';
import { syntaxError } from '../syntax-error.js';
import { buildName, buildPath, buildString, firstWord, offsetOf, textOf, type Source } from './source.js';

/** Whether the command has IF [NOT] EXISTS, in the form that fits its verb. */
export function isConditional(context: Parameters<typeof firstWord>[0]): boolean {
  const creates = firstWord(context) === 'create';
  const clauses = context.getRuleContexts(tree.ExistenceContext);
  const wrong = clauses.find((clause) => (clause.NOT() !== null) !== creates);
  if (wrong) throw syntaxError(`this statement takes ${creates ? 'IF NOT EXISTS' : 'IF EXISTS'}.`, offsetOf(wrong));
  return clauses.length > 0;
}

export function buildKeyspaceCommand(context: tree.KeyspaceCommandContext, source: Source): KeyspaceCommand {
  return {
    kind: 'defineKeyspace',
    verb: firstWord(context) as Verb,
    level: context.SCOPE() ? 'scope' : context.COLLECTION() ? 'collection' : 'bucket',
    path: buildPath(context.path()),
    conditional: isConditional(context),
    options: source.optional(context.withOptions()?.expression()),
  };
}

export function buildSequenceCommand(context: tree.SequenceCommandContext, source: Source): SequenceCommand {
  const clauses = context.sequenceOption().map((option): SequenceOption => {
    const word = option.children[option.NO() ? 1 : 0].getText().toLowerCase();
    const operand = option.operand();
    const name = word.replace(/value$/, '') as SequenceOption['name'];
    return {
      name,
      negated: option.NO() !== null,
      value: operand ? source.operand(operand) : undefined,
      at: offsetOf(option),
    };
  });
  return {
    kind: 'defineSequence',
    verb: firstWord(context) as Verb,
    path: buildPath(context.path()),
    conditional: isConditional(context),
    clauses,
    options: source.optional(context.withOptions()?.expression()),
  };
}

export function buildFunctionCommand(context: tree.FunctionCommandContext, source: Source): FunctionCommand {
  const path = buildPath(context.getRuleContext(0, tree.PathContext)!);
  if (context instanceof tree.ExecuteFunctionContext) {
    return { kind: 'executeFunction', path, args: source.list(context.expressionList()) };
  }
  if (context instanceof tree.ExplainFunctionContext) return { kind: 'explainFunction', path };
  const conditional = isConditional(context);
  if (!(context instanceof tree.CreateFunctionContext)) return { kind: 'dropFunction', path, conditional };
  return {
    kind: 'createFunction',
    replace: context.REPLACE() !== null,
    path,
    conditional,
    parameters: context.ELLIPSIS() ? 'variadic' : context.identifier().map(buildName),
    body: buildFunctionBody(context.functionBody(), source),
  };
}

function buildFunctionBody(context: tree.FunctionBodyContext, source: Source): FunctionBody {
  const inline = context.expression();
  if (inline) return { language: 'inline', expression: source.expression(inline), text: textOf(inline, source) };
  const [first, library] = context.STRING_LITERAL().map(buildString);
  return library === undefined
    ? { language: 'javascript', source: first }
    : { language: 'library', object: first, library };
}

export function buildTransactionCommand(context: tree.TransactionCommandContext): TransactionCommand {
  const word = firstWord(context);
  const action = word === 'start' ? 'begin' : word === 'set' ? 'setIsolation' : (word as TransactionCommand['action']);
  const savepoint = context.identifier();
  return { kind: 'transaction', action, savepoint: savepoint ? buildName(savepoint).text : undefined };
}

export function buildUserCommand(context: tree.UserCommandContext, source: Source): UserCommand {
  const users = context.getRuleContexts(tree.UserNameContext).map((user) => {
    const identifier = user.identifier();
    return identifier ? buildName(identifier).text : buildString(user.STRING_LITERAL()!);
  });
  if (context instanceof tree.ChangeRolesContext) {
    if (context.GROUP() ?? context.GROUPS()) throw leftOutGroups(offsetOf(context));
    const grant = context.GRANT() !== null;
    if (grant !== (context.TO() !== null)) throw syntaxError('write GRANT … TO, or REVOKE … FROM.', offsetOf(context));
    const roles = context
      .role()
      .map((role) =>
        role.identifier() ? buildName(role.identifier()!) : { text: firstWord(role), at: offsetOf(role) },
      );
    return { kind: 'changeRoles', grant, roles, targets: context.path().map(buildPath), users };
  }
  const options = context.getRuleContexts(tree.UserOptionContext);
  const groups = options.find((candidate) => candidate.userName().length > 0);
  if (groups) throw leftOutGroups(offsetOf(groups));
  const option = (word: string): Expression | undefined => {
    const given = options.findLast((candidate) => firstWord(candidate) === word);
    return given && source.operand(given.operand()!);
  };
  const verb = firstWord(context) as Verb;
  return {
    kind: 'defineUser',
    verb,
    user: users[0],
    conditional: isConditional(context),
    password: option('password'),
    fullName: option('with'),
  };
}
