import type { Field } from '../../../kv/cache/column-block.js';
import type { Columns } from '../../../kv/cache/column-cache.js';
import type { StoredDocument } from '../../../kv/record.js';
import { getField, setField, type Value } from '../../../value/value.js';
import type { DocumentVariables } from '../../bind/bound.js';
import type { FieldPath, Scan, ScannedFields } from '../../plan/plan.js';
import type { Compiler, Operator, Row } from '../compiler.js';
import { FunctionSource, type Atom } from '../expression/function-source.js';
import { metaOf, xattrsOf } from './document-row.js';

type Part = keyof DocumentVariables;

const READ_PART: Record<Part, (document: StoredDocument) => Value> = {
  value: (document) => document.value,
  meta: metaOf,
  xattrs: xattrsOf,
};

/** How much of the cache a scan may take. One of whole documents is more often an export than a question asked again. */
const SHARE_FOR_FIELDS = 1.25;
const SHARE_FOR_DOCUMENTS = 0.25;

/** A scan whose rows hold only the fields that the query reads, in objects of the documents' shape. */
export function compileColumnScan({ source }: Scan, scanned: ScannedFields, compiler: Compiler): Operator {
  const { space } = source.keyspace;
  const parts = (Object.keys(scanned) as Part[]).filter((part) => scanned[part].length > 0);
  const fields = parts.flatMap((part) => scanned[part].map((path) => fieldOf(part, path)));
  const buildRows = compileRowBuilder(
    parts.map((part) => ({ slot: compiler.slotOf(source.document[part]), paths: scanned[part] })),
  );
  const share = scanned.value[0]?.length === 0 ? SHARE_FOR_DOCUMENTS : SHARE_FOR_FIELDS;
  const readsOnce = compiler.readsOnce(space);
  return async function* (seed, execution) {
    const view = readsOnce() ? execution.singlePassView : undefined;
    for await (const block of execution.engine.caches.columns.scan(execution.reader!, space, fields, share)) {
      await execution.pause();
      if (block.keys.length === 0) continue;
      view?.pass(block.keys[block.keys.length - 1]);
      const rows = buildRows(block, seed, execution.now);
      if (rows.length > 0) yield rows;
    }
  };
}

function fieldOf(part: Part, path: FieldPath): Field {
  const start = READ_PART[part];
  return { name: JSON.stringify([part, ...path]), read: (document) => path.reduce(getField, start(document)) };
}

function compileRowBuilder(
  targets: readonly { slot: number; paths: readonly FieldPath[] }[],
): (block: Columns, seed: Row, now: number) => Row[] {
  const code = new FunctionSource();
  code.line('const { keys, expiries, columns } = block;');
  let count = 0;
  const leaves = targets.map(({ paths }) =>
    paths.map((path) => ({ path, value: `${code.local(`columns[${count++}]`)}[i]` })),
  );
  code.line('const rows = [];');
  code.block('for (let i = 0; i < keys.length; i++)', () => {
    code.line('if (expiries !== undefined && expiries[i] !== 0 && expiries[i] <= now) continue;');
    code.line('const r = seed.slice();');
    targets.forEach(({ slot }, at) => code.line(`r[${slot}] = ${shapeOf(leaves[at], 0, code)};`));
    code.line('rows.push(r);');
  });
  code.line('return rows;');
  return code.build('block, seed, now', 'function');
}

/** Builds the object in which each path, from `depth` on, leads to its value. */
function shapeOf(leaves: readonly { path: FieldPath; value: Atom }[], depth: number, code: FunctionSource): Atom {
  if (leaves[0].path.length === depth) return leaves[0].value;
  const names = new Set(leaves.map(({ path }) => path[depth]));
  const object = code.local('{}');
  for (const name of names) {
    const member = shapeOf(
      leaves.filter(({ path }) => path[depth] === name),
      depth + 1,
      code,
    );
    const key = code.constant(name);
    code.line(
      name === '__proto__'
        ? `${code.constant(setField)}(${object}, ${key}, ${member});`
        : `${object}[${key}] = ${member};`,
    );
  }
  return object;
}
