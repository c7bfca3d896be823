import type { Keyspace, KeyspaceLookup } from '../../catalog/keyspaces.js';
import type { ScopePath } from '../../catalog/names.js';
import type { IndexRecord } from '../../index/core/definitions.js';
import type { Space } from '../../kv/backend/keys.js';
import type { Value } from '../../value/value.js';
import type { Dialect, FunctionDefinition, KeyspaceUse, Uses } from '../library/definition/definition.js';
import type { SystemKeyspace } from '../library/definition/system-keyspace.js';
import type { Call, Expression } from '../syntax/ast/expression.js';
import type { Path, Query } from '../syntax/ast/query.js';
import type { BoundQuery, Expr } from './bound.js';
import type { Scope } from './scope.js';
import type { BoundSearch } from './search.js';

/** What names mean outside the statement. */
export interface Environment {
  readonly keyspaces: KeyspaceLookup;
  readonly systemKeyspaces: ReadonlyMap<string, SystemKeyspace>;
  readonly queryContext: ScopePath | undefined;
  readonly dialect: Dialect;
  /** Throws when there is no such function. */
  findFunction(call: Call): FunctionDefinition<never>;
  /** A function of no arguments that gives the sequence's value. */
  findSequence(sequence: Path, direction: 'next' | 'previous'): FunctionDefinition<never>;
  /** In any state. */
  indexesOn(keyspace: Keyspace): readonly IndexRecord[];
  parameter(name: string | number): Value;
}

/** What the binder learns about a statement as a whole. */
export class Usage implements Uses {
  readonly keyspaces: KeyspaceUse[] = [];
  readonly systemKeyspaces = new Set<SystemKeyspace>();
  readonly functions = new Set<FunctionDefinition<never>>();
  /** Each parameter, with the offset of its first use. */
  readonly parameters = new Map<string | number, number>();
  readonly xattrs = new Set<string>();
  /** What each name without an alias or namespace turned out to mean, by its node in the AST. */
  readonly qualified = new Map<object, Expression | Path>();
  /** Each SEARCH by its node in the AST. */
  readonly searches = new Map<Call, BoundSearch>();
  /** The collections and indexes that a search may read, whatever the plan. */
  readonly searchedSpaces = new Set<Space>();
  /** A parameter names a keyspace, so the plan holds for these parameter values only. */
  dependsOnParameters = false;
  /** META() is asked of something other than a FROM alias, so documents must be traceable by identity. */
  tracesDocuments = false;

  /** Adds the function, and all that it uses in turn. */
  addFunction(definition: FunctionDefinition<never>): void {
    const reached = [definition];
    for (const each of reached) {
      if (this.functions.has(each)) continue;
      this.functions.add(each);
      if (!each.uses) continue;
      for (const used of each.uses.functions) reached.push(used);
      for (const use of each.uses.keyspaces) if (!this.keyspaces.includes(use)) this.keyspaces.push(use);
      for (const keyspace of each.uses.systemKeyspaces) this.systemKeyspaces.add(keyspace);
      this.tracesDocuments ||= each.uses.tracesDocuments;
    }
  }
}

/** The state of binding one statement. Clauses recurse through it, which avoids import cycles. */
export interface Binder {
  readonly environment: Environment;
  readonly usage: Usage;
  expression(expression: Expression, scope: Scope): Expr;
  optional(expression: Expression | undefined, scope: Scope): Expr | undefined;
  query(query: Query, scope: Scope): BoundQuery;
}

/** By name, without the `$`, and by position, counted from 1. */
export type Parameters = ReadonlyMap<string | number, Value>;
