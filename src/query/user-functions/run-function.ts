import { functionPath, type StoredFunction } from '../../udf/stored-function.js';
import type { Value, ValueObject } from '../../value/value.js';
import type { BoundQuery } from '../bind/bound.js';
import { absolutePath } from '../bind/call.js';
import { createBinder } from '../bind/create-binder.js';
import type { CommandOf } from '../engine.js';
import type { Execution } from '../execute/execution.js';
import { explain } from '../plan/explain.js';
import { Planner } from '../plan/planner.js';
import type { Expression } from '../syntax/ast/expression.js';
import type { Path, Query } from '../syntax/ast/query.js';
import { parseExpression } from '../syntax/parse.js';
import { printStatement } from '../syntax/print/print.js';
import { queryOf } from '../syntax/query-of.js';
import { functionNotFound, placeOf } from './identity.js';
import { bindBody, ownContext } from './inline-body.js';
import type { JavaScriptBody } from './javascript-function.js';
import type { Found, Resolver } from './resolver.js';

/** Only here may a function write, because no statement around it is reading. */
export async function executeFunction(
  { path, args }: CommandOf<'executeFunction'>,
  execution: Execution,
  resolver: Resolver,
): Promise<Value[]> {
  const { engine, request } = execution;
  const found = requireFunction(path, execution, resolver);
  const query = callOf(found, path, args);
  const inner = execution.nested(request);
  if (found.body?.language === 'inline') return engine.all(inner, { statement: query });

  admit(query, execution);
  const definition = resolver.definitionOf(found, request);
  const isLiteral = args.every((argument) => argument.kind === 'literal');
  const values = isLiteral
    ? args.map(({ value }) => value)
    : (await engine.all(inner, { statement: queryOf({ kind: 'array', elements: args }) }))[0];
  return [await definition.body(values as Value[], execution)];
}

export async function explainFunction(
  { path }: CommandOf<'explainFunction'>,
  execution: Execution,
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

function requireFunction(path: Path, { request }: Execution, resolver: Resolver): Found {
  const found = resolver.find(path, request.queryContext);
  if (found) return found;
  throw functionNotFound(placeOf(path, request.queryContext), resolver.functions, path.at);
}

/** `SELECT RAW function(args)`, with a path that no built-in function has. */
function callOf(found: Found, { at }: Path, args: readonly Expression[]): Query {
  return queryOf({ kind: 'call', name: absolutePath(found, at), args });
}

/** Checks the call, and shows it to the listeners, exactly as if an expression made it. */
function admit(statement: Query, execution: Execution): void {
  const { engine, request } = execution;
  const compiled = engine.compiled({ statement }, request);
  for (const listener of engine.listeners) listener.admit?.(statement, compiled, execution);
}

function explainInline(stored: StoredFunction, text: string, { engine, request }: Execution): ValueObject {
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
    plan: explain(bound, new Planner()),
  }));
  return { plans };
}

async function explainJavaScript(
  stored: StoredFunction,
  body: JavaScriptBody,
  execution: Execution,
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
