import { failure } from '../../../errors/tuffet-error.js';
import { didYouMean, quote } from '../../../errors/wording.js';
import type { IndexRecord, SearchOptions } from '../../../index/core/definitions.js';
import { ANALYZERS, DEFAULT_ANALYZER, EVERY_FIELD, isWithin } from '../../../index/text/analysis/mapping.js';
import { isObject, type ValueObject } from '../../../value/value.js';
import type { Expression, IndexKey } from '../../syntax/ast/expression.js';
import type { CreateIndex } from '../../syntax/ast/statement.js';
import type { OptionRule } from './options.js';

export const SEARCH_RULES: Record<string, OptionRule> = {
  analyzer: {
    expected: `one of ${ANALYZERS.map(quote).join(', ')}`,
    test: (value) => ANALYZERS.includes(value as string),
  },
  boost: {
    expected: 'an object with a number from 0.001 to 1000 for each field',
    test: (value) =>
      isObject(value) &&
      Object.values(value).every((boost) => typeof boost === 'number' && boost >= 1e-3 && boost <= 1e3),
  },
};

export function toSearchOptions({ keys, include, where }: CreateIndex, options: ValueObject): SearchOptions {
  if (where || include.length > 0) {
    throw failure('searchKey', 'A search index takes no WHERE and no INCLUDE. Put the condition in the query.');
  }
  const paths = keys.map(pathOf);
  const boosts = Object.entries((options.boost ?? {}) as Record<string, number>).map(([given, boost]) => {
    const field = given.replaceAll('[*]', '');
    if (paths.some((path) => isWithin(field, path) || isWithin(path, field))) return [field, boost] as const;
    const message = `The option "boost" names ${quote(given)}, which the index does not have.${didYouMean(field, paths)}`;
    throw failure('indexOption', message);
  });
  return { analyzer: (options.analyzer as string | undefined) ?? DEFAULT_ANALYZER, paths, boosts };
}

/** The options that would define the index again. */
export function searchClauseOf({ analyzer, boosts }: SearchOptions): ValueObject {
  return { analyzer, ...(boosts.length > 0 && { boost: Object.fromEntries(boosts) }) };
}

/** What `system:indexes` shows of a search index. */
export function searchFields({ definition: { search } }: IndexRecord): ValueObject {
  return search ? { using: 'fts', with: searchClauseOf(search) } : {};
}

function pathOf({ expression, array, attributes, at: offset }: IndexKey): string {
  const names = array || attributes.length > 0 ? undefined : namesOf(expression);
  if (names) return names.length > 0 ? names.join('.') : EVERY_FIELD;
  const message = 'The keys of a search index are paths, such as title or reviews[*].content, or SELF for every field.';
  throw failure('searchKey', message, { offset });
}

function namesOf(node: Expression): string[] | undefined {
  if (node.kind === 'self') return [];
  if (node.kind === 'star' || node.kind === 'flatten') return namesOf(node.of);
  if ((node.kind !== 'identifier' && node.kind !== 'field') || node.ignoreCase) return undefined;
  const before = node.kind === 'field' ? namesOf(node.of) : [];
  return before && [...before, node.name];
}
