import type { Keyspace } from '../../../catalog/keyspaces.js';
import { pathParts } from '../../../catalog/names.js';
import { plainJson } from '../../../host/prototypes.js';
import type { IndexDefinition } from '../../../index/core/definitions.js';
import type { Expression } from '../../syntax/ast/expression.js';
import { parseIndexKey } from '../../syntax/parse.js';
import { printIndexKey } from '../../syntax/print/print.js';
import { printName, printPath, words } from '../../syntax/print/printer.js';
import { KEYWORDS } from '../../syntax/tokens.js';
import { PRIMARY_NAME } from '../indexes/names.js';
import { searchClauseOf } from '../indexes/search-options.js';
import { withClauseOf } from '../indexes/vector-options.js';

/** The same for two indexes exactly when they are stated alike. */
export function definitionKey({ keys, condition, vector }: IndexDefinition, { space }: Keyspace): string {
  return plainJson([space, keys, condition, ...(vector ? [vector.dimension, vector.metric] : [])]);
}

/** CREATE INDEX as Couchbase's advisor writes it. A bucket's name needs its namespace only `inQueryContext`. */
export function creationText(
  name: string,
  { variety, keys: all, condition, vector, search }: IndexDefinition,
  keyspace: Keyspace,
  inQueryContext: boolean,
): string {
  const parts = pathParts(keyspace);
  const path = printPath({ namespace: parts.length > 1 || inQueryContext ? 'default' : undefined, parts });
  const [keys, include] = variety === 'vector' ? [all.slice(0, 1), all.slice(1)] : [all, []];
  return words(
    'CREATE',
    variety !== 'secondary' && variety.toUpperCase(),
    'INDEX',
    !(variety === 'primary' && name === PRIMARY_NAME) && nameText(name),
    'ON',
    keys.length > 0 ? `${path}(${keys.map(keyText).join(',')})` : path,
    include.length > 0 && `INCLUDE (${include.map(keyText).join(',')})`,
    condition !== undefined && `WHERE ${condition}`,
    vector !== undefined && `WITH ${plainJson(withClauseOf(vector))}`,
    search !== undefined && `WITH ${plainJson(searchClauseOf(search))}`,
  );
}

function nameText(name: string): string {
  const isBare = /^[A-Za-z]\w*$/.test(name) && !KEYWORDS.has(name.toUpperCase());
  return isBare ? name : printName(name);
}

/** The canonical form, but without the parentheses around a path. */
function keyText(stored: string): string {
  const key = parseIndexKey(stored);
  const path = !key.array && namesOf(key.expression);
  if (!path) return stored;
  const attributes = stored.slice(printIndexKey({ ...key, attributes: [] }).length);
  return printPath({ parts: path }) + attributes;
}

/** The steps of a plain path. */
export function namesOf(expression: Expression): string[] | undefined {
  if (expression.kind === 'identifier' && !expression.ignoreCase) return [expression.name];
  if (expression.kind !== 'field' || expression.ignoreCase) return undefined;
  const before = namesOf(expression.of);
  return before && [...before, expression.name];
}
