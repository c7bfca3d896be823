import { describeQuantization, similarityOf } from '../../../index/vector/options.js';
import type { Value, ValueObject } from '../../../value/value.js';
import type { Expr } from '../../bind/bound.js';
import { describeExpr } from '../../bind/describe.js';
import { allOf } from '../../bind/exprs.js';
import { sourceDetails } from '../explain-access.js';
import type { VectorScan } from '../plan.js';

export function vectorScanDetails(scan: VectorScan): ValueObject {
  const { record, shape } = scan.index;
  const options = record.definition.vector!;
  const text = (expr: Expr | undefined): Value => expr && describeExpr(expr);
  return {
    ...sourceDetails(scan.source),
    index: record.name,
    vector: text(shape.columns[shape.vector!].value),
    similarity: similarityOf(options),
    description: describeQuantization(options),
    nprobes: text(scan.probes) ?? String(options.probes),
    rerank: text(scan.rerank),
    topNScan: text(scan.topScan),
    filter: text(allOf([scan.scalarFilter, scan.distanceFilter].flatMap((filter) => filter?.condition ?? []))),
    covering: scan.covered !== undefined || undefined,
  };
}
