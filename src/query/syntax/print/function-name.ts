import { findAggregate } from '../../library/aggregates/aggregates.js';
import { documentFunctions } from '../../library/functions/document-functions.js';
import { FAMILIES } from '../../library/functions/families.js';
import { isWindowFunction } from '../../library/window/window-functions.js';
import type { Path } from '../ast/query.js';
import { KEYWORDS } from '../tokens.js';
import { printName, printPath } from './printer.js';

const CALLABLE_KEYWORDS = new Set(['REPLACE', 'BOOLEAN', 'STRING', 'NUMBER', 'BINARY', 'NTH_VALUE']);
const SCALARS = new Set(
  [...FAMILIES, documentFunctions].flatMap(({ functions }) => functions.flatMap(({ names }) => names)),
);

/** Any name that could be a user-defined function keeps its case, which matters there. */
export function functionName({ namespace, parts }: Path): string {
  if (namespace !== undefined) return `${namespace}:${printPath({ parts })}`;
  const name = parts.length === 1 ? parts[0].toUpperCase() : '';
  if (!SCALARS.has(name) && !findAggregate(name) && !isWindowFunction(name) && !CALLABLE_KEYWORDS.has(name)) {
    return printPath({ parts });
  }
  return KEYWORDS.has(name) && !CALLABLE_KEYWORDS.has(name) ? printName(name.toLowerCase()) : name.toLowerCase();
}
