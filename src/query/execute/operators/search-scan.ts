import { MISSING } from '../../../value/value.js';
import type { SearchScan } from '../../plan/text/search-scan.js';
import { BATCH_BYTES, BATCH_ROWS, evaluateOne, type Compiler, type Operator, type Row } from '../compiler.js';
import { currentSearch } from '../search/current-search.js';
import { compileFiller } from './document-row.js';

const USUAL_FIRST_BATCH = 16;

export function compileSearchScan(scan: SearchScan, compiler: Compiler): Operator {
  const [evaluateQuery, evaluateOptions] = [scan.query, scan.options].map((expr) => compiler.evaluator(expr));
  const fill = compileFiller(scan.source.document, compiler);
  compiler.reads(scan.source.keyspace.space);

  return async function* (seed, execution) {
    const query = await evaluateOne(evaluateQuery, seed, execution);
    if (query === MISSING || query === null) return;
    const options = await evaluateOne(evaluateOptions, seed, execution);
    const search = await currentSearch(scan.definition.site, query, options, execution);
    // Batches start small, since a LIMIT above may need few documents.
    let most = Math.min(scan.ranked ?? USUAL_FIRST_BATCH, BATCH_ROWS);
    for await (const hits of search.hits(scan.ranked)) {
      for (let at = 0; at < hits.length; most = Math.min(2 * most, BATCH_ROWS)) {
        const rows: Row[] = [];
        for (let bytes = 0; at < hits.length && rows.length < most && bytes < BATCH_BYTES; at++) {
          const document = search.documentOf(hits[at]);
          if (document) rows.push(fill(seed.slice(), document, execution));
          bytes += document?.entry.length ?? 0;
        }
        if (rows.length > 0) yield rows;
        await execution.pause();
      }
    }
  };
}
