import { resolvePath } from '../../catalog/names.js';
import { failure } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import { MISSING } from '../../value/value.js';
import type { KeyspaceAction } from '../library/definition/definition.js';
import type { Expression, Name } from '../syntax/ast/expression.js';
import { isSystemPath, type From, type FromTerm, type Join, type Path, type Unnest } from '../syntax/ast/query.js';
import { dottedNames, implicitName } from '../syntax/ast/shorthands.js';
import type { Binder } from './binder.js';
import type { BoundFrom, BoundSource, Expr } from './bound.js';
import { constant, field, operation, reference } from './exprs.js';
import type { Hint, Hints } from './hints.js';
import { keyspacePath, parameterPath, systemKeyspace } from './keyspace-name.js';
import { documentTerm, documentVariables, type Meaning, type Scope } from './scope.js';
import { Variable } from './variable.js';

/** Binds the terms of one FROM clause, and adds their aliases to its query's scope. */
export class FromBinder {
  constructor(
    private readonly scope: Scope,
    private readonly hints: Hints,
    private readonly binder: Binder,
  ) {}

  bind({ first, steps }: From): BoundFrom {
    if (first.use.join) {
      const message = 'The first FROM term cannot have USE HASH or USE NL. Put the hint on the right side of the join.';
      throw failure('misplacedJoinHint', message, { offset: first.at });
    }
    let from: BoundFrom = this.source(first);
    for (const step of steps) from = step.kind === 'unnest' ? this.unnest(from, step) : this.join(from, step);
    return from;
  }

  /** `onKeys` makes the term a lookup of those keys. `action` is what the statement does to the keyspace. */
  source(term: FromTerm, onKeys?: Expr, action: KeyspaceAction = 'select'): BoundSource {
    const { scope, binder } = this;
    const path = this.pathOf(term, onKeys !== undefined || action !== 'select');
    if (!path) return this.expression(term, term.source as Expression);
    if (onKeys && term.use.keys)
      throw failure('semantic', 'A term cannot have both USE KEYS and ON KEYS.', { offset: term.at });

    const keys = onKeys ?? binder.optional(term.use.keys, scope);
    const document = documentVariables(term.alias?.text ?? path.parts.at(-1)!);
    const meaning = documentTerm(document);
    scope.addTerm(meaning, term.alias?.at ?? term.at);
    if (isSystemPath(path) && action === 'select') {
      const keyspace = systemKeyspace(path, binder.environment);
      binder.usage.systemKeyspaces.add(keyspace);
      return { kind: 'system', keyspace, document, keys };
    }
    const { keyspaces, queryContext } = binder.environment;
    const keyspace = keyspaces.require(keyspacePath(path, queryContext), term.at);
    binder.usage.keyspaces.push({ action, path: keyspace });
    binder.usage.qualified.set(term, {
      namespace: 'default',
      parts: [keyspace.bucket, keyspace.scope, keyspace.collection],
      at: term.at,
    });
    return (meaning.source = {
      kind: 'keyspace',
      keyspace,
      document,
      keys,
      validate: term.use.validate ?? false,
      indexes: this.use(term).indexes,
      avoided: this.use(term).avoided,
    });
  }

  private use(term: FromTerm): Hint {
    const hinted = this.hints.get(this.scope.terms.at(-1)!.variable.name);
    return {
      join: term.use.join ?? hinted?.join,
      indexes: term.use.indexes ?? hinted?.indexes,
      avoided: hinted?.avoided,
    };
  }

  /** The keyspace that a term names, or undefined when the term is an expression. */
  private pathOf({ source, use, at }: FromTerm, mustBeKeyspace: boolean): Path | undefined {
    if (source.kind === 'path') return source;
    const asKeyspace = mustBeKeyspace || use.keys !== undefined || use.indexes !== undefined;
    if (source.kind === 'parameter' && asKeyspace) return parameterPath(source, this.binder);
    const parts = dottedNames(source);
    if (!parts) {
      if (source.kind === 'chain' && source.operators[0] === '-' && dottedNames(source.operands[0])) {
        throw failure('syntax', 'Syntax error: put a keyspace name with a hyphen in backticks.', { offset: at });
      }
      if (!asKeyspace) return undefined;
      throw failure('semantic', 'USE KEYS, USE INDEX and ON KEYS need a keyspace, not an expression.', { offset: at });
    }
    const shadow = this.scope.find(parts[0]);
    if (!shadow || asKeyspace) return { parts, at };
    // An outer `FROM orders` does not stop a subquery from reading the keyspace `orders` again.
    const { keyspaces, queryContext } = this.binder.environment;
    const exists = parts.length % 2 === 1 && parts.length <= 3 && keyspaces.find(resolvePath(parts, queryContext));
    return shadow.variable.role === 'document' && exists ? { parts, at } : undefined;
  }

  private expression(term: FromTerm, source: Expression): BoundSource {
    const named = source.kind === 'identifier' ? this.scope.find(source.name) : undefined;
    if (named?.hides && !this.scope.terms.includes(named)) {
      const problem = `Here ${quote(named.variable.name)} is both a WITH term and the alias of an outer FROM term`;
      throw failure('duplicateAlias', `${problem}. Give the outer term another alias.`, { offset: term.at });
    }
    const withTerm = named?.variable.role === 'with' ? named.variable : named?.hides;
    const value = withTerm ? reference(withTerm, term.at) : this.binder.expression(source, this.scope);
    const variable = new Variable(aliasOf(term.alias, source, term.at), 'row');
    this.scope.addTerm({ variable, hides: withTerm?.name === variable.name ? withTerm : undefined }, term.at);
    return { kind: 'expression', variable, value };
  }

  private unnest(input: BoundFrom, { value, alias, outer, at }: Unnest): BoundFrom {
    const over = this.binder.expression(value, this.scope);
    const variable = new Variable(aliasOf(alias, value, at), 'row');
    const position = new Variable(`unnest_pos(${variable.name})`);
    this.scope.addTerm({ variable, position }, alias?.at ?? at);
    return { kind: 'unnest', input, over, variable, position, outer };
  }

  private join(left: BoundFrom, { kind, side, term, on, lateral, at }: Join): BoundFrom {
    const { scope, binder } = this;
    if (side === 'right' && (lateral || on?.kind !== 'predicate')) {
      throw failure('semantic', 'A RIGHT JOIN takes a plain ON condition, and cannot be LATERAL.', { offset: at });
    }
    const keys = on?.kind === 'keys' ? binder.expression(on.value, scope) : undefined;
    const right = this.source(term, keys);
    const added = scope.terms.at(-1)!;
    const hint = this.use(term).join;
    const condition =
      on?.kind === 'keyFor'
        ? this.keyFor(on.value, on.alias, added)
        : on?.kind === 'predicate'
          ? binder.expression(on.value, scope)
          : undefined;
    if (side === 'right') return { kind: 'join', left: right, right: left, outer: true, on: condition };
    const join = { kind: 'join', left, right, outer: side === 'left', on: condition, hint } as const;
    if (kind === 'join') return join;
    const into = new Variable(added.variable.name, 'row');
    scope.replaceTerm(added, { variable: into });
    const none: Expr = keys
      ? {
          kind: 'case',
          branches: [{ when: operation('isValued', keys), then: constant([]) }],
          otherwise: constant(MISSING),
        }
      : constant([]);
    return { ...join, nest: { each: reference(added.variable), into, none } };
  }

  /** `ON KEY value FOR alias` means `value = META(alias).id`, with bare names read from the right side. */
  private keyFor(value: Expression, alias: Name, right: Meaning): Expr {
    const document = this.scope.find(alias.text)?.document;
    if (!document || document === right.document) {
      throw failure('semantic', `FOR must name a keyspace on the left of the join, not ${quote(alias.text)}.`, {
        offset: alias.at,
      });
    }
    const inner = this.scope.child();
    inner.terms.push(right);
    return operation('=', this.binder.expression(value, inner), field(reference(document.meta), 'id'));
  }
}

function aliasOf(alias: Name | undefined, value: Expression, offset: number): string {
  const name = alias?.text ?? implicitName(value);
  if (name !== undefined) return name;
  throw failure('missingAlias', 'This FROM term needs a name. Add AS and an alias after it.', { offset });
}
