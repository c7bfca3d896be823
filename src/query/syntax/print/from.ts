import type { Name } from '../ast/expression.js';
import type { From, FromTerm, Join, JoinCondition, Path, Unnest, Use } from '../ast/query.js';
import { implicitName } from '../ast/shorthands.js';
import { printName, printPath, qualifiedPath, words, type Printer } from './printer.js';

export function fromText({ first, steps }: From, printer: Printer): string {
  return termText(first, printer) + steps.map((step) => stepText(step, printer)).join('');
}

export function termText(term: FromTerm, printer: Printer): string {
  const { source, alias, use } = term;
  const path = qualifiedPath(term, printer);
  const text = path
    ? printPath(keepingName(path, term))
    : source.kind === 'path'
      ? printPath(source)
      : printer.steps(source);
  return words(text, aliasText(alias), useText(use, printer));
}

export function aliasText(alias: Name | undefined): string {
  return alias ? `as ${printName(alias.text)}` : '';
}

/** A bucket's name stands for its default collection. The full path would change the term's implicit alias. */
function keepingName(path: Path, { source }: FromTerm): Path {
  const name = source.kind === 'path' ? source.parts.at(-1) : implicitName(source);
  return name === path.parts[0] && name !== path.parts.at(-1) ? { ...path, parts: [name] } : path;
}

function useText({ keys, validate, indexes, join }: Use, printer: Printer): string {
  const terms = words(
    printer.clause(validate ? 'keys validate' : 'keys', keys),
    indexes && `index (${indexes.map(printName).join(', ') || 'using gsi'})`,
    join && (join === 'nl' ? 'nl' : `hash (${join})`),
  );
  return terms && `use ${terms}`;
}

function stepText(step: Join | Unnest, printer: Printer): string {
  if (step.kind === 'unnest')
    return ` ${words(step.outer && 'left outer', printer.clause('unnest', step.value), aliasText(step.alias))}`;
  const term = words(step.lateral && 'lateral', termText(step.term, printer));
  if (!step.on) return `, ${term}`;
  return ` ${words(step.side !== 'inner' && `${step.side} outer`, step.kind, term, conditionText(step.on, printer))}`;
}

function conditionText(on: JoinCondition, { clause }: Printer): string {
  if (on.kind === 'keyFor') return `${clause('on key', on.value)} for ${printName(on.alias.text)}`;
  return clause(on.kind === 'keys' ? 'on keys' : 'on', on.value);
}
