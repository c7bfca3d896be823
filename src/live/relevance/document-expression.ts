import type { StoredDocument } from '../../kv/documents/record.js';
import type { DocumentVariables, Expr } from '../../query/bind/bound.js';
import { Variable } from '../../query/bind/variable.js';
import { factsOf, rewrite, sameExpr } from '../../query/bind/walk.js';
import type { StatementExecution } from '../../query/engine/engine.js';
import type { Evaluator } from '../../query/execute/compiler.js';
import { compileFiller, type DocumentFiller } from '../../query/execute/operators/document-row.js';
import { QueryCompiler } from '../../query/execute/query-compiler.js';
import { Planner } from '../../query/plan/planner.js';
import type { Value } from '../../value/value.js';

const PARTS = ['value', 'meta', 'xattrs'] as const;

/** An expression of one document, taken out of its statement. It must not be asynchronous. */
export class DocumentExpression {
  private readonly document: DocumentVariables;
  private readonly expr: Expr;
  private compiled: { readonly fill: DocumentFiller; readonly evaluate: Evaluator } | undefined;

  constructor(expr: Expr, document: DocumentVariables) {
    // Variables of its own, so that it decodes what it reads and not what the statement does.
    const { free } = factsOf(expr);
    const [value, meta, xattrs] = PARTS.map((part) =>
      Object.assign(new Variable(part), { used: free.has(document[part]) }),
    );
    this.document = { value, meta, xattrs };
    this.expr = renamed(expr, document, this.document);
  }

  isSameAs(other: DocumentExpression): boolean {
    return sameExpr(this.expr, renamed(other.expr, other.document, this.document));
  }

  valuesOf(documents: readonly StoredDocument[], execution: StatementExecution): Value[] {
    if (!this.compiled) {
      const compiler = new QueryCompiler(new Planner());
      this.compiled = { fill: compileFiller(this.document, compiler), evaluate: compiler.evaluator(this.expr) };
    }
    const { fill, evaluate } = this.compiled;
    const rows = documents.map((document) => fill([], document, execution));
    return evaluate(rows, execution) as Value[];
  }
}

function renamed(expr: Expr, from: DocumentVariables, to: DocumentVariables): Expr {
  return rewrite(expr, (node) => {
    const part = node.kind === 'variable' && PARTS.find((each) => from[each] === node.variable);
    return part ? { kind: 'variable', variable: to[part] } : undefined;
  });
}
