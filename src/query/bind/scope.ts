import { failure } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import type { Call, Name } from '../syntax/ast/expression.js';
import type { DocumentVariables, Expr, KeyspaceSource } from './bound.js';
import { reference } from './exprs.js';
import { Variable, type VariableRole } from './variable.js';

/** What a name in scope stands for. */
export interface Meaning {
  readonly variable: Variable;
  /** Set for the alias of a keyspace. */
  readonly document?: DocumentVariables;
  /** Set beside `document`, for a keyspace that the statement reads. */
  source?: KeyspaceSource;
  /** Set for the alias of an UNNEST. */
  readonly position?: Variable;
  /** Set for a FROM term that goes by the name of the WITH term it reads. */
  readonly hides?: Variable;
}

/** Takes aggregate and window calls out of an expression, and gives back what stands in their place. */
export interface Collector {
  aggregate?(call: Call, scope: Scope): Expr;
  window?(call: Call, scope: Scope): Expr;
}

/** The names visible at one place in a statement. */
export class Scope {
  private readonly names = new Map<string, Meaning>();
  /** The FROM terms that this scope adds. With exactly one, a bare name is a field of it. */
  readonly terms: Meaning[] = [];
  /** ORDER BY's view of the result's names. `fallback` is true when no variable or field has the name. */
  resultName: ((name: string, fallback: boolean) => Expr | undefined) | undefined;
  /** In the scope of a query's rows: its FROM and WHERE as written, where SEARCH_SCORE looks for its SEARCH. */
  conditions: readonly unknown[] | undefined;

  constructor(
    readonly parent?: Scope,
    readonly collector: Collector = {},
  ) {}

  /** A scope within the same clause. */
  child(collector = this.collector): Scope {
    return new Scope(this, collector);
  }

  find(name: string): Meaning | undefined {
    return this.names.get(name) ?? this.parent?.find(name);
  }

  /** A variable, or a result name of the ORDER BY that this scope is in. */
  resolve(name: string, at: number): Expr | undefined {
    const own = this.names.get(name);
    return own ? reference(own.variable, at) : (this.resultName?.(name, false) ?? this.parent?.resolve(name, at));
  }

  resolveLast(name: string): Expr | undefined {
    return this.resultName?.(name, true) ?? this.parent?.resolveLast(name);
  }

  /** The FROM terms of the nearest query that has any. */
  nearestTerms(): readonly Meaning[] {
    return this.terms.length > 0 ? this.terms : (this.parent?.nearestTerms() ?? []);
  }

  declare({ text, at }: Name, role?: VariableRole): Variable {
    if (this.names.has(text) || (role !== 'argument' && this.find(text)?.variable.role === 'with')) {
      throw failure('duplicateVariable', `The name ${quote(text)} is already in use here. Choose another.`, {
        offset: at,
      });
    }
    const variable = new Variable(text, role);
    this.names.set(text, { variable });
    return variable;
  }

  /** Adds a FROM term under its variable's name. */
  addTerm(term: Meaning, at?: number): void {
    const { name } = term.variable;
    if (this.names.has(name) || (!term.hides && this.find(name)?.variable.role === 'with')) {
      throw failure('duplicateAlias', `The alias ${quote(name)} is used twice. Rename one with AS.`, { offset: at });
    }
    this.names.set(name, term);
    this.terms.push(term);
  }

  /** Makes a term's name stand for something else from here on, as NEST does. */
  replaceTerm(old: Meaning, term: Meaning): void {
    this.names.set(term.variable.name, term);
    this.terms[this.terms.indexOf(old)] = term;
  }
}

export function documentVariables(alias: string): DocumentVariables {
  return {
    value: new Variable(alias, 'document'),
    meta: new Variable(`meta(${alias})`),
    xattrs: new Variable(`meta(${alias}).xattrs`),
  };
}

export function documentTerm(document: DocumentVariables): Meaning {
  return { variable: document.value, document };
}
