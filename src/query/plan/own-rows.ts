import type { Expr } from '../bind/bound.js';
import type { Variable } from '../bind/variable.js';
import type { Plan } from './plan.js';

/** Whether each result is a document that was parsed for that row alone, bare or in a wrapper, and so needs no copy. */
export function givesOwnRows(root: Plan): boolean {
  const project = belowSelection(root);
  if (project.kind !== 'project') return false;
  const read = belowSelection(project.input);
  return read.kind === 'indexScan' && !read.covered && isOnly(project.value, read.source.document.value);
}

function belowSelection(plan: Plan): Plan {
  return plan.kind === 'filter' || plan.kind === 'sort' || plan.kind === 'limit' ? belowSelection(plan.input) : plan;
}

function isOnly(expr: Expr, document: Variable): boolean {
  if (expr.kind === 'object') return expr.members.length === 1 && isOnly(expr.members[0].value, document);
  return expr.kind === 'variable' && expr.variable === document;
}
