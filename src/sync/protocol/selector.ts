import { invalidArgument, type TuffetError } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import { Re2Pattern } from '../../query/library/functions/regex/re2.js';
import { collate } from '../../value/collation.js';
import { getField, isArray, isObject, typeName, type Value } from '../../value/value.js';

export type Matcher = (value: Value) => boolean;

/** Compiles a Mango selector. Strings compare by code point, and `$regex` takes RE2's syntax. */
export function compileSelector(selector: Value): Matcher {
  if (!isObject(selector)) throw invalidArgument('Selector error: expected a JSON object.');
  return allOf(
    Object.entries(selector).map(([name, argument]) =>
      name.startsWith('$') ? compileOperator(name, argument) : compileField(name, argument),
    ),
  );
}

function compileField(name: string, argument: Value): Matcher {
  const path = name.split(/(?<!\\)\./).map((step) => step.replace(/\\([.$])/g, '$1'));
  const matches = compileValue(argument);
  const child = (value: Value, step: string): Value => (isArray(value) ? value[Number(step)] : getField(value, step));
  return (value) => matches(path.reduce(child, value));
}

function compileValue(argument: Value): Matcher {
  return isObject(argument) && Object.keys(argument).length > 0
    ? compileSelector(argument)
    : compileOperator('$eq', argument);
}

function compileOperator(name: string, argument: Value): Matcher {
  const wrong = (expected: string): TuffetError => invalidArgument(`${name} in a selector takes ${expected}.`);
  const list = (): readonly Value[] => {
    if (isArray(argument)) return argument;
    throw wrong('an array');
  };
  const ordered = (test: (order: number) => boolean): Matcher => present((value) => test(collate(value, argument)));
  const isIn = (values: readonly Value[], value: Value): boolean => values.some((each) => collate(each, value) === 0);
  const among =
    (values: readonly Value[]): Matcher =>
    (value) =>
      isArray(value) ? value.some((each) => isIn(values, each)) : isIn(values, value);
  const over = (members: (value: Value) => readonly Value[], quantifier: 'some' | 'every'): Matcher => {
    const matches = compileValue(argument);
    return (value) => members(value).length > 0 && members(value)[quantifier](matches);
  };
  const elements = (value: Value): readonly Value[] => (isArray(value) ? value : []);

  switch (name) {
    case '$and':
      return allOf(list().map(compileValue));
    case '$or':
      return anyOf(list().map(compileValue));
    case '$nor':
      return not(anyOf(list().map(compileValue)));
    case '$not':
      return present(not(compileValue(argument)));
    case '$eq':
      return ordered((order) => order === 0);
    case '$ne':
      return ordered((order) => order !== 0);
    case '$lt':
      return ordered((order) => order < 0);
    case '$lte':
      return ordered((order) => order <= 0);
    case '$gt':
      return ordered((order) => order > 0);
    case '$gte':
      return ordered((order) => order >= 0);
    case '$exists':
      if (typeof argument !== 'boolean') throw wrong('true or false');
      return (value) => (value !== undefined) === argument;
    case '$type':
      return present((value) => typeName(value) === argument);
    case '$in':
      return present(among(list()));
    case '$nin':
      return present(not(among(list())));
    case '$all':
      return allOf(list().map((wanted) => (value) => isIn(elements(value), wanted)));
    case '$size':
      return (value) => isArray(value) && value.length === argument;
    case '$elemMatch':
      return over(elements, 'some');
    case '$allMatch':
      return over(elements, 'every');
    case '$keyMapMatch':
      return over((value) => (isObject(value) ? Object.keys(value) : []), 'some');
    case '$mod': {
      const [divisor, remainder] = list();
      if (!Number.isInteger(divisor) || divisor === 0) throw wrong('a divisor and a remainder');
      return (value) => Number.isInteger(value) && (value as number) % (divisor as number) === remainder;
    }
    case '$beginsWith':
      if (typeof argument !== 'string') throw wrong('a string');
      return (value) => typeof value === 'string' && value.startsWith(argument);
    case '$regex': {
      if (typeof argument !== 'string') throw wrong('a string');
      const { regex } = Re2Pattern.of(argument);
      return (value) => typeof value === 'string' && regex.matcher(value).find();
    }
    default:
      throw invalidArgument(`A selector has no operator ${quote(name)}.`);
  }
}

function allOf(matchers: readonly Matcher[]): Matcher {
  return (value) => matchers.every((matches) => matches(value));
}

function anyOf(matchers: readonly Matcher[]): Matcher {
  return (value) => matchers.some((matches) => matches(value));
}

function not(matches: Matcher): Matcher {
  return (value) => !matches(value);
}

function present(matches: Matcher): Matcher {
  return (value) => value !== undefined && matches(value);
}
