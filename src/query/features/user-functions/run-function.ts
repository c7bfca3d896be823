import { functionPath, type StoredFunction } from '../../../udf/definitions.js';
import type { Value, ValueObject } from '../../../value/value.js';
import type { BoundQuery } from '../../bind/bound.js';
import { absolutePath } from '../../bind/call.js';
import { createBinder } from '../../bind/create-binder.js';
import type { StatementExecution } from '../../engine/engine.js';
import type { CommandOf } from '../../engine/feature.js';
import type { Prepared } from '../../engine/statement-cache.js';
import { explain } from '../../plan/explain.js';
import type { Expression } from '../../syntax/ast/expression.js';
import type { Path, Query } from '../../syntax/ast/query.js';
import { queryOf } from '../../syntax/ast/shorthands.js';
import { parseExpression } from '../../syntax/parse.js';
import { printStatement } from '../../syntax/print/print.js';
import { plannerFor } from './body-plans.js';
import { functionNotFound, placeOf } from './identity.js';
import { bindBody, ownContext } from './inline-body.js';
import type { JavaScriptBody } from './javascript-function.js';
import type { Found, Resolver } from './resolver.js';

/** The queries that stand for an EXECUTE FUNCTION. They keep their plans for as long as its text is cached. */
interface Queries {
  readonly path: string;
  readonly call: Prepared;
  readonly args: Prepared;
}

const queries = new WeakMap<object, Queries>();

/** Only here may a function write, because no statement around it is reading. */
export async function executeFunction(
  command: CommandOf<'executeFunction'>,
  execution: StatementExecution,
  resolver: Resolver,
): Promise<Value[]> {
  const { engine, request } = execution;
  const found = requireFunction(command.path, execution, resolver);
  const { call, args } = queriesFor(command, found);
  if (found.body?.language === 'inline') return engine.all(execution.nested(request), call);

  admit(call, execution);
  const definition = resolver.definitionOf(found, request);
  const [values] = await engine.all(execution.nested(request), args);
  return [await definition.body(values as Value[], execution)];
}

function queriesFor(command: CommandOf<'executeFunction'>, found: Found): Queries {
  const path = functionPath(found);
  if (queries.get(command)?.path !== path) {
    const args = { statement: queryOf({ kind: 'array', elements: command.args }) };
    queries.set(command, { path, args, call: callOf(found, command.path, command.args) });
  }
  return queries.get(command)!;
}

export async function explainFunction(
  { path }: CommandOf<'explainFunction'>,
  execution: StatementExecution,
  resolver: Resolver,
): Promise<Value[]> {
  const found = requireFunction(path, execution, resolver);
  const count = !found.body || found.parameters === 'variadic' ? 0 : found.parameters.length;
  admit(callOf(found, path, Array(count).fill({ kind: 'literal', value: null })), execution);
  const details = !found.body
    ? { plans: [] }
    : found.body.language === 'inline'
      ? explainInline(found, found.body.text, execution)
      : await explainJavaScript(found, found.body, execution, resolver);
  return [{ function: functionPath(found), ...details }];
}

function requireFunction(path: Path, { request }: StatementExecution, resolver: Resolver): Found {
  const found = resolver.find(path, request.queryContext);
  if (found) return found;
  throw functionNotFound(placeOf(path, request.queryContext), resolver.functions, path.at);
}

/** `SELECT RAW function(args)`, with a path that no built-in function has. */
function callOf(found: Found, { at }: Path, args: readonly Expression[]): Prepared {
  return { statement: queryOf({ kind: 'call', name: absolutePath(found, at), args }) };
}

/** Checks the call, and shows it to the listeners, exactly as if an expression made it. */
function admit(call: Prepared, execution: StatementExecution): void {
  const { engine, request } = execution;
  const compiled = engine.compiled(call, request, execution.reader);
  engine.review(call.statement, compiled, execution);
}

function explainInline(stored: StoredFunction, text: string, execution: StatementExecution): ValueObject {
  const { engine, request } = execution;
  const binder = createBinder(engine.environment({ ...request, ...ownContext(stored) }));
  const outermost = new Map<Query, BoundQuery>();
  const { query: bindQuery } = binder;
  let depth = 0;
  binder.query = (query, scope) => {
    depth++;
    const bound = bindQuery(query, scope);
    if (--depth === 0) outermost.set(query, bound);
    return bound;
  };
  bindBody(parseExpression(text), stored.parameters, binder);
  const plans = [...outermost].map(([query, bound]) => ({
    statement: printStatement(query, binder.usage.qualified),
    plan: explain(bound, plannerFor(execution)),
  }));
  return { plans };
}

async function explainJavaScript(
  stored: StoredFunction,
  body: JavaScriptBody,
  execution: StatementExecution,
  resolver: Resolver,
): Promise<ValueObject> {
  const { script, program } = await resolver.load(stored, body);
  const { first, last } =
    body.language === 'library' ? script.declarations.get(program.entry)! : { first: 1, last: Infinity };
  const plans: ValueObject[] = [];
  for (const { text, line } of script.statements) {
    if (line < first || line > last) continue;
    const [row] = await execution.engine.all(execution.nested({ ...ownContext(stored), text: `EXPLAIN ${text}` }));
    plans.push({ statement: text, plan: (row as ValueObject).plan });
  }
  const lines = script.callLines.filter((line) => line >= first && line <= last).map((line) => line - first + 1);
  return { ...(lines.length > 0 && { line_numbers: lines }), plans };
}
