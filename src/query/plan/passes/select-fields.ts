import { fieldsRead } from '../fields-read.js';
import type { PassInput } from '../pass.js';
import type { Plan } from '../plan.js';
import { transform } from '../tree.js';

/** Tells each scan which fields the query reads, so that it keeps and caches no others. */
export function selectFields(root: Plan, { isWrite }: PassInput): Plan {
  if (isWrite) return root;
  const select = (node: Plan): Plan => {
    if (node.kind === 'join' && node.hashing)
      return { ...node, hashing: { ...node.hashing, right: transform(node.hashing.right, select) } };
    if (node.kind !== 'scan' && (node.kind !== 'indexScan' || node.covered)) return node;
    const { value, meta, xattrs } = node.source.document;
    const [ofValue, ofMeta, ofXattrs] = [value, meta, xattrs].map((variable) => fieldsRead(root, variable));
    return { ...node, fields: { value: ofValue, meta: ofMeta, xattrs: ofXattrs } };
  };
  return transform(root, select);
}
