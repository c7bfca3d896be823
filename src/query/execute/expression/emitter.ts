import { getField, isAssignable, isTruthy } from '../../../value/value.js';
import type { BoundQuery, Expr, Member } from '../../bind/bound.js';
import { field } from '../../bind/exprs.js';
import type { Variable } from '../../bind/variable.js';
import { factsOf, rewrite } from '../../bind/walk.js';
import { invoke } from '../../library/definition/invoke.js';
import { CHAIN_OPERATORS } from '../../library/operators/arithmetic.js';
import { equals } from '../../library/operators/comparison.js';
import { OPERATORS } from '../../library/operators/table.js';
import { outermost, pathsReadIn } from '../../plan/fields-read.js';
import type { Compiler } from '../compiler.js';
import { FunctionSource, type Atom } from './function-source.js';
import { emitIteration } from './iteration.js';
import { withArithmetic, withShortcuts } from './shortcuts.js';
import { addMember, hasRows, recall, remember, runSubquery, spreadFields } from './runtime.js';

type ExprOf<Kind extends Expr['kind']> = Extract<Expr, { kind: Kind }>;

const HOISTED_PARAMETERS = 32;

const BUILT_IN_PROTOTYPES = [Array, String, Number, BigInt, Boolean, Buffer].map(
  ({ prototype }) => prototype as object,
);

/** Whether `value[name]` can only be a field of an object, and never a method, a length or an index. */
function isOrdinaryName(name: string): boolean {
  return !/^-?\d/.test(name) && !BUILT_IN_PROTOTYPES.some((prototype) => name in prototype);
}

/** Writes the statements that evaluate expressions. In them, `r` is the row and `x` the execution. */
export class Emitter {
  readonly code = new FunctionSource();
  /** Loop variables, which live in locals and not in the row. */
  readonly locals = new Map<Variable, Atom>();
  private readonly parameters = new Map<string | number, Atom>();
  /** Inside an expression that is remembered whole, and not inside a loop of it. */
  remembering = false;

  /** With `yields`, the code is a generator for `interleave`. */
  constructor(
    private readonly compiler: Compiler,
    private yields = false,
  ) {}

  value(expr: Expr): Atom {
    if (this.remembering || !isWorthRemembering(expr)) return this.compute(expr);
    const { code } = this;
    // A plan may hold one subquery in several places, as a range and as a condition, and it still runs once.
    const site = code.constant(expr.kind === 'subquery' ? expr.query : {});
    const inputs = this.list(inputsOf(expr));
    const memo = code.local(`${code.constant(recall)}(x, ${site}, ${inputs})`);
    const result = code.local(`${memo}?.value`);
    code.block(`if (!${memo})`, () => {
      // A row that yielded here would let the next ones start the same work.
      const { yields } = this;
      this.remembering = true;
      this.yields = false;
      code.line(`${result} = ${this.compute(expr)};`);
      this.remembering = false;
      this.yields = yields;
      code.line(`${code.constant(remember)}(x, ${site}, ${inputs}, ${result});`);
    });
    return result;
  }

  /** A JavaScript boolean: whether the condition holds. NULL and MISSING need not be told from FALSE here. */
  test(condition: Expr): Atom {
    const { code } = this;
    if (condition.kind !== 'logical') return code.local(this.truth(this.value(condition)));
    const decisive = condition.operator === 'or';
    const result = code.local(`${decisive}`);
    code.escapable((escape) => {
      for (const operand of condition.operands)
        code.block('', () => code.line(`if (${this.test(operand)} === ${decisive}) ${escape}`));
      code.line(`${result} = ${!decisive};`);
    });
    return result;
  }

  /** Looks the expression's first few parameters up now, so that a loop over rows need not. */
  readParameters(expr: Expr): void {
    rewrite(expr, (node) => {
      const isNew = node.kind === 'parameter' && !this.parameters.has(node.name);
      if (isNew && this.parameters.size < HOISTED_PARAMETERS) this.parameters.set(node.name, this.parameter(node.name));
      return node.kind === 'subquery' ? node : undefined;
    });
  }

  private parameter(name: string | number): Atom {
    return this.code.local(`x.request.parameters.get(${this.code.constant(name)})`);
  }

  private truth(value: Atom): string {
    return `(${value} === true || (${value} !== false && ${this.code.constant(isTruthy)}(${value})))`;
  }

  private variable(variable: Variable): Atom {
    return this.locals.get(variable) ?? `r[${this.compiler.slotOf(variable)}]`;
  }

  private compute(expr: Expr): Atom {
    const { code } = this;
    switch (expr.kind) {
      case 'constant':
        return code.constant(expr.value);
      case 'parameter':
        return this.parameters.get(expr.name) ?? this.parameter(expr.name);
      case 'variable':
        return this.variable(expr.variable);
      case 'field': {
        const of = this.value(expr.of);
        const name = code.constant(expr.name);
        return code.local(
          isOrdinaryName(expr.name) ? `${of}?.[${name}]` : `${code.constant(getField)}(${of}, ${name})`,
        );
      }
      case 'operation': {
        if (isExistsQuery(expr)) return this.subquery(hasRows, (expr.operands[0] as ExprOf<'subquery'>).query);
        const operands = expr.operands.map((operand) => this.value(operand));
        const general = `${code.constant(OPERATORS[expr.operator])}(x, ${operands.join(', ')})`;
        return code.local(withShortcuts(expr, operands, general, code));
      }
      case 'chain': {
        const result = code.local(this.value(expr.operands[0]));
        expr.operators.forEach((operator, at) => {
          code.block('', () => {
            const operand = this.value(expr.operands[at + 1]);
            const general = `${code.constant(CHAIN_OPERATORS[operator])}(${result}, ${operand}, x)`;
            code.line(`${result} = ${withArithmetic(operator, result, operand, general, code)};`);
          });
        });
        return result;
      }
      case 'logical':
        return this.logical(expr);
      case 'case':
        return this.case(expr);
      case 'array':
        return this.list(expr.elements);
      case 'object':
        return this.object(expr.members);
      case 'iteration':
        return emitIteration(expr, this);
      case 'call':
        return this.call(expr);
      case 'subquery':
        return this.subquery(runSubquery, expr.query);
    }
  }

  private call(expr: ExprOf<'call'>): Atom {
    const { code } = this;
    const { definition, args } = expr;
    if (this.yields && definition.batch) return code.local(`yield [${code.constant(definition)}, ${this.list(args)}]`);
    const isFixed = (argument: Expr): boolean => factsOf(argument).free.size === 0 && !factsOf(argument).unsteady;
    const ownBody = definition.bodyForFixedArguments && args.every(isFixed) && definition.bodyForFixedArguments();
    const callee = code.constant(ownBody ? { ...definition, body: ownBody } : definition);
    const values = definition.nextArgument ? this.neededArguments(expr) : this.list(args);
    const call = `${code.constant(invoke)}(${callee}, ${values}, x)`;
    return code.local(definition.asynchronous ? `await ${call}` : call);
  }

  private neededArguments({ definition, args }: ExprOf<'call'>): Atom {
    const { code } = this;
    const values = code.local(`new Array(${args.length})`);
    const next = code.local('0');
    args.forEach((argument, at) => {
      code.block(`if (${next} === ${at})`, () => {
        code.line(`${values}[${at}] = ${this.value(argument)};`);
        code.line(`${next} = ${code.constant(definition.nextArgument)}(${values}, ${at});`);
      });
    });
    return values;
  }

  private subquery(run: typeof runSubquery | typeof hasRows, query: BoundQuery): Atom {
    const compiled = this.compiler.subquery(query);
    const captured = compiled.captures.map((variable) => this.variable(variable));
    return this.code.local(
      `await ${this.code.constant(run)}(${this.code.constant(compiled)}, [${captured.join(', ')}], x)`,
    );
  }

  private list(elements: readonly Expr[]): Atom {
    const { code } = this;
    if (elements.length <= 8) return code.local(`[${elements.map((element) => this.value(element)).join(', ')}]`);
    const list = code.local('[]');
    for (const element of elements) code.block('', () => code.line(`${list}.push(${this.value(element)});`));
    return list;
  }

  /** For AND, FALSE beats MISSING, which beats NULL. For OR, TRUE beats NULL, which beats MISSING. */
  private logical({ operator, operands }: ExprOf<'logical'>): Atom {
    const { code } = this;
    const decisive = operator === 'or';
    const strongerUnknown = decisive ? 'null' : 'undefined';
    const result = code.local(`${!decisive}`);
    code.escapable((escape) => {
      for (const operand of operands) {
        code.block('', () => {
          const value = this.value(operand);
          code.line(`if (${value} == null) { if (${result} !== ${strongerUnknown}) ${result} = ${value}; }`);
          code.line(`else if (${this.truth(value)} === ${decisive}) { ${result} = ${decisive}; ${escape} }`);
        });
      }
    });
    return result;
  }

  private case({ subject, branches, otherwise }: ExprOf<'case'>): Atom {
    const { code } = this;
    const result = code.local();
    code.escapable((escape) => {
      const given = subject && this.value(subject);
      for (const { when, then } of branches) {
        code.block('', () => {
          const holds = given ? `${code.constant(equals)}(${given}, ${this.value(when)})` : this.test(when);
          code.block(`if (${holds})`, () => code.line(`${result} = ${this.value(then)}; ${escape}`));
        });
      }
      code.line(`${result} = ${this.value(otherwise)};`);
    });
    return result;
  }

  private object(members: readonly Member[]): Atom {
    const { code } = this;
    const object = code.local('{}');
    code.escapable((escape) => {
      for (const { name, value } of members) {
        code.block('', () => {
          const key = name && this.value(name);
          const member = this.value(value);
          const isPlain = name?.kind === 'constant' && typeof name.value === 'string' && isAssignable(name.value);
          if (!key) code.line(`${code.constant(spreadFields)}(${object}, ${member});`);
          else if (isPlain) code.line(`if (${member} !== undefined) ${object}[${key}] = ${member};`);
          else
            code.line(
              `if (!${code.constant(addMember)}(${object}, ${key}, ${member})) { ${object} = null; ${escape} }`,
            );
        });
      }
    });
    return object;
  }
}

function isExistsQuery(expr: Expr): boolean {
  return expr.kind === 'operation' && expr.operator === 'exists' && expr.operands[0].kind === 'subquery';
}

/** All that the expression reads of the row. Rows that agree in these fields get the same value. */
function inputsOf(expr: Expr): Expr[] {
  const { free } = factsOf(expr);
  const reads = free.size > 0 ? pathsReadIn(expr) : undefined;
  return [...free].flatMap((variable) =>
    outermost(reads!.get(variable)!).map((path) => path.reduce<Expr>(field, { kind: 'variable', variable })),
  );
}

/** Work that gives the same value row after row is done once: that is all the constant folding there is. */
function isWorthRemembering(expr: Expr): boolean {
  const isQuery = expr.kind === 'subquery' || isExistsQuery(expr);
  if (!isQuery && expr.kind !== 'call' && expr.kind !== 'array' && expr.kind !== 'iteration') return false;
  const { free, unsteady } = factsOf(expr);
  // As in Couchbase, a subquery that reads nothing of the outer row runs once, even if it calls UUID().
  if (isQuery) return !unsteady || free.size === 0;
  return !unsteady && [...free].every(({ role }) => role === 'with' || role === 'argument');
}
