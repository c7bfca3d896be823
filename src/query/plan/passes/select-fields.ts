import { fieldPathOf } from '../../bind/exprs.js';
import type { Variable } from '../../bind/variable.js';
import { rewrite } from '../../bind/walk.js';
import type { PassInput } from '../pass.js';
import type { FieldPath, Plan } from '../plan.js';
import { transform } from '../tree.js';

/** With more paths than this, keeping whole documents is simpler and no larger. */
const MOST_PATHS = 32;

/** Tells each scan which fields the query reads, so that it keeps and caches no others. */
export function selectFields(root: Plan, { isWrite }: PassInput): Plan {
  if (isWrite) return root;
  let reads: Map<Variable, FieldPath[]> | undefined;
  return transform(root, (node) => {
    if (node.kind !== 'scan') return node;
    reads ??= pathsReadIn(root);
    const { value, meta, xattrs } = node.source.document;
    const [ofValue, ofMeta, ofXattrs] = [value, meta, xattrs].map((variable) => outermost(reads!.get(variable) ?? []));
    return { ...node, fields: { value: ofValue, meta: ofMeta, xattrs: ofXattrs } };
  });
}

function pathsReadIn(root: Plan): Map<Variable, FieldPath[]> {
  const reads = new Map<Variable, FieldPath[]>();
  // A sort keeps variables for later operators, whose own expressions say what they read of them.
  const plan = transform(root, (node) => (node.kind === 'sort' ? { ...node, keep: [] } : node));
  rewrite(plan, (expr) => {
    const read = fieldPathOf(expr);
    if (!read) return undefined;
    if (!reads.get(read.variable)?.push(read.path)) reads.set(read.variable, [read.path]);
    return expr;
  });
  return reads;
}

/** The paths that lie inside no other. */
function outermost(paths: readonly FieldPath[]): FieldPath[] {
  const kept: FieldPath[] = [];
  for (const path of paths.toSorted((a, b) => a.length - b.length)) {
    if (!kept.some((outer) => outer.every((name, at) => name === path[at])) && kept.push(path) > MOST_PATHS)
      return [[]];
  }
  return kept;
}
