import type { From, FromTerm, Join, JoinCondition, Unnest, Use } from '../ast/query.js';
import type * as tree from '../generated/SqlppParser.js';
import { syntaxError } from '../syntax-error.js';
import { buildAliased, buildName, buildPath, checkRun, offsetOf, type Source } from './source.js';

export function buildFrom(context: tree.FromClauseContext, source: Source): From {
  const steps = context.joinStep();
  checkRun(steps.length, context);
  return { first: buildFromTerm(context.fromTerm(), source), steps: steps.map((step) => buildStep(step, source)) };
}

export function buildFromTerm(context: tree.FromTermContext, source: Source): FromTerm {
  const alias = context.alias();
  return {
    source: buildFromSource(context, source),
    alias: alias ? buildName(alias.identifier()) : undefined,
    use: buildUse(context.useClause(), source),
    at: offsetOf(context),
  };
}

export function buildFromSource(context: tree.FromTermContext | tree.InferContext, source: Source): FromTerm['source'] {
  const path = context.qualifiedPath();
  return path ? { kind: 'path', ...buildPath(path) } : source.expression(context.expression()!);
}

export function buildUse(context: tree.UseClauseContext | null, source: Source): Use {
  // Spelled out, because an application may have given every object a `keys` method.
  let use: Use = { keys: undefined };
  for (const term of context?.useTerm() ?? []) {
    const isJoinHint = term.HASH() || term.NL();
    if (isJoinHint ? use.join : (use.keys ?? use.indexes)) {
      throw syntaxError('USE takes at most one of KEYS and INDEX, and one of HASH and NL.', offsetOf(term));
    }
    if (isJoinHint) use = { ...use, join: term.NL() ? 'nl' : term.BUILD() ? 'build' : 'probe' };
    else if (term.KEYS())
      use = { ...use, keys: source.expression(term.expression()!), validate: term.VALIDATE() ? true : undefined };
    else
      use = {
        ...use,
        indexes: term
          .indexReference()
          .flatMap((index) => index.identifier() ?? [])
          .map((name) => buildName(name).text),
      };
  }
  return use;
}

function buildStep(context: tree.JoinStepContext, source: Source): Join | Unnest {
  const at = offsetOf(context);
  const side = context.LEFT() ? 'left' : context.RIGHT() ? 'right' : 'inner';
  const term = context.fromTerm();
  if (side === 'right' && !context.JOIN()) throw syntaxError('only a JOIN can be RIGHT.', at);
  if (!term)
    return { kind: 'unnest', outer: side === 'left', ...buildAliased(context.expression()!, context.alias(), source) };
  const condition = context.joinCondition();
  return {
    kind: context.NEST() ? 'nest' : 'join',
    side,
    lateral: context.LATERAL() !== null,
    term: buildFromTerm(term, source),
    on: condition ? buildCondition(condition, source) : undefined,
    at,
  };
}

function buildCondition(context: tree.JoinConditionContext, source: Source): JoinCondition {
  const value = source.expression(context.expression()!);
  const alias = context.identifier();
  if (alias) return { kind: 'keyFor', value, alias: buildName(alias) };
  return { kind: context.KEYS() || context.KEY() ? 'keys' : 'predicate', value };
}
