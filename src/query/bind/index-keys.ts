import { failure } from '../../errors/tuffet-error.js';
import type { Expression, IndexKey } from '../syntax/ast/expression.js';
import type { Binder, Environment } from './binder.js';
import type { BoundRange, DocumentVariables, Expr } from './bound.js';
import { createBinder } from './create-binder.js';
import { bindRanges } from './expression.js';
import { reference } from './exprs.js';
import { checkIndexable, notIndexable, withImplicitMeta } from './indexable.js';
import { documentTerm, documentVariables, Scope } from './scope.js';
import { Variable } from './variable.js';
import { factsOf } from './walk.js';

const MAX_FLATTENED_KEYS = 32;

/** What an index holds, in terms of one document's variables. */
export interface IndexShape {
  readonly document: DocumentVariables;
  /** In stored order. Each argument of FLATTEN_KEYS is a column of its own. */
  readonly columns: readonly IndexColumn[];
  /** The loops of the array key, outermost first. Empty without one. */
  readonly levels: readonly ArrayLevel[];
  /** Otherwise there is no entry whose first column is MISSING. */
  readonly includesMissing: boolean;
  readonly condition?: Expr;
  /** Which column is a vector. Such an index has an entry for each vector, whatever its other columns are. */
  readonly vector?: number;
}

export interface IndexColumn {
  readonly value: Expr;
  readonly descending: boolean;
  /** It is evaluated for each element of the array key, and not once for the document. */
  readonly perElement: boolean;
}

export interface ArrayLevel {
  readonly ranges: readonly BoundRange[];
  readonly when?: Expr;
}

/** Refuses what cannot be indexed. `collection` is the name that `META(name)` may use for the document. */
export function bindIndex(
  keys: readonly IndexKey[],
  condition: Expression | undefined,
  collection: string,
  environment: Environment,
): IndexShape {
  return new IndexBinder(collection, createBinder(environment)).bind(keys, condition);
}

export function refuseVector(message: string, offset?: number): never {
  throw failure('vectorKey', message, { offset });
}

class IndexBinder {
  private readonly document = documentVariables('');
  private readonly columns: IndexColumn[] = [];
  private readonly levels: ArrayLevel[] = [];
  private includesMissing = false;
  private vector: number | undefined;

  constructor(
    private readonly collection: string,
    private readonly binder: Binder,
  ) {}

  bind(keys: readonly IndexKey[], where: Expression | undefined): IndexShape {
    const scope = new Scope(undefined, {
      aggregate: ({ name }) => notIndexable('An aggregate', name.at),
      window: ({ name }) => notIndexable('A window function', name.at),
    });
    scope.terms.push(documentTerm(this.document));
    for (const key of keys) {
      if (!key.array) this.addColumn(this.expression(key.expression, scope, key.at), key, false);
      else if (this.levels.length === 0) this.addArrayKey(key.expression, key, scope);
      else notIndexable('A second array key', key.at, 'Use FLATTEN_KEYS for several fields of one array.');
      if (key.array === 'distinct' && this.vector === this.columns.length - 1) {
        refuseVector('An array of vectors is indexed with ALL ARRAY, not DISTINCT ARRAY.', key.at);
      }
    }
    const condition = where && this.expression(where, scope);
    const { document, columns, levels, includesMissing, vector } = this;
    if (vector === undefined) return { document, columns, levels, includesMissing, condition };
    if (columns[vector].perElement) return { document, columns, levels, includesMissing: true, condition, vector };
    // An array key beside the vector would only repeat it, so the document answers for that key.
    const kept = columns.filter(({ perElement }) => !perElement);
    return {
      document,
      columns: kept,
      levels: [],
      includesMissing: true,
      condition,
      vector: kept.indexOf(columns[vector]),
    };
  }

  private addArrayKey(node: Expression, key: IndexKey, outer: Scope): void {
    if (node.kind !== 'comprehension' || node.form !== 'array') {
      const variable = new Variable('element');
      this.addLevel({ ranges: [{ variable, within: false, over: this.expression(node, outer, key.at) }] }, key);
      return this.addColumn(reference(variable), key, true);
    }
    const scope = outer.child();
    const ranges = bindRanges(node.ranges, scope, this.binder).map((range) => ({
      ...range,
      over: this.checked(range.over, key.at),
    }));
    this.addLevel({ ranges, when: node.when && this.expression(node.when, scope, key.at) }, key);
    if (node.nested) return this.addArrayKey(node.value, key, scope);
    if (node.value.kind === 'flattenKeys') return this.addFlattened(node.value.keys, key, scope);
    this.addColumn(this.expression(node.value, scope, key.at), key, true);
  }

  private addLevel(level: ArrayLevel, { at }: IndexKey): void {
    if (level.ranges.every(({ over }) => factsOf(over).free.size === 0)) notIndexable('A constant array', at);
    this.levels.push(level);
  }

  private addFlattened(parts: readonly IndexKey[], key: IndexKey, scope: Scope): void {
    if (parts.length > MAX_FLATTENED_KEYS) {
      throw failure('argumentCount', `FLATTEN_KEYS takes at most ${MAX_FLATTENED_KEYS} keys.`, { offset: key.at });
    }
    if (this.attributesOf(key).includes('desc')) {
      throw failure('semantic', 'Put DESC on the arguments of FLATTEN_KEYS, not after END.', { offset: key.at });
    }
    const isVector = [key, ...parts].some(({ attributes }) => attributes.includes('vector'));
    if (isVector && parts.length > 1) refuseVector('FLATTEN_KEYS around a vector takes no other key.', key.at);
    for (const part of parts) {
      if (part.array) notIndexable('An array key inside FLATTEN_KEYS', part.at);
      this.addColumn(this.expression(part.expression, scope, part.at), part, true);
    }
  }

  private addColumn(value: Expr, key: IndexKey, perElement: boolean): void {
    if (factsOf(value).free.size === 0) notIndexable('A constant', key.at);
    if (value.kind === 'variable' && value.variable === this.document.value) {
      throw failure('selfAsKey', 'The whole document cannot be an index key. Index its fields.', { offset: key.at });
    }
    this.columns.push({ value, descending: this.attributesOf(key).includes('desc'), perElement });
  }

  /** Checks the attributes of the key that gives the next column. */
  private attributesOf({ attributes, at: offset }: IndexKey): IndexKey['attributes'] {
    if (attributes.includes('vector')) {
      if ((this.vector ?? this.columns.length) !== this.columns.length)
        refuseVector('An index takes one VECTOR key.', offset);
      if (attributes.length > 1) refuseVector('A VECTOR key takes no order and no INCLUDE MISSING.', offset);
      this.vector = this.columns.length;
    }
    if (new Set(attributes.map((attribute) => (attribute === 'desc' ? 'asc' : attribute))).size < attributes.length) {
      throw failure('syntax', 'Syntax error: an index key takes one order, and INCLUDE MISSING once.', { offset });
    }
    if (attributes.includes('includeMissing')) {
      const message = 'INCLUDE MISSING is for the first key only. Later keys include MISSING without it.';
      if (this.columns.length > 0) throw failure('misplacedIncludeMissing', message, { offset });
      this.includesMissing = true;
    }
    return attributes;
  }

  private expression(node: Expression, scope: Scope, offset?: number): Expr {
    return this.checked(this.binder.expression(node, scope), offset);
  }

  private checked(given: Expr, offset?: number): Expr {
    const expr = withImplicitMeta(given, this.document, this.collection);
    checkIndexable(expr, this.document, offset);
    return expr;
  }
}
