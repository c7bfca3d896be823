import { isSame, sortedNames } from '../../../value/collation.js';
import { getField, isObject, typeName, type TypeName, type Value } from '../../../value/value.js';
import type { FunctionContext } from '../definition/definition.js';

/** Once there are this many, a document joins the nearest flavor however far it is, which keeps grouping linear. */
const MAX_FLAVORS = 256;

interface Flavor<T> {
  readonly type: TypeName;
  /** The top-level fields of the first member, with which later documents are compared. */
  readonly fields: ReadonlyMap<string, TypeName>;
  readonly members: T[];
}

function fieldsOf(document: Value): Map<string, TypeName> {
  return new Map(isObject(document) ? Object.entries(document).map(([name, value]) => [name, typeName(value)]) : []);
}

/** The share of fields that are alike in name and type. NULL stands in for a value of any type. */
function similarity(a: ReadonlyMap<string, TypeName>, b: ReadonlyMap<string, TypeName>): number {
  if (a.size > b.size) return similarity(b, a);
  let alike = 0;
  for (const [name, type] of a) {
    const other = b.get(name);
    if (other === type || other === 'null' || (other && type === 'null')) alike++;
  }
  return b.size === 0 ? 1 : alike / b.size;
}

/** Groups samples whose documents are of one type and at least `threshold` alike. The largest group comes first. */
export function groupByFlavor<T extends { readonly document: Value }>(
  samples: readonly T[],
  threshold: number,
  context: FunctionContext,
): T[][] {
  const flavors: Flavor<T>[] = [];
  for (const sample of samples) {
    context.checkpoint();
    const type = typeName(sample.document);
    const fields = fieldsOf(sample.document);
    let nearest: Flavor<T> | undefined;
    let best = -1;
    for (const flavor of flavors) {
      const score = flavor.type === type ? similarity(fields, flavor.fields) : -1;
      if (score > best) {
        nearest = flavor;
        best = score;
      }
      if (best === 1) break;
    }
    if (nearest && (best >= threshold || flavors.length >= MAX_FLAVORS)) nearest.members.push(sample);
    else flavors.push({ type, fields, members: [sample] });
  }
  return flavors.map(({ members }) => members).sort((a, b) => b.length - a.length);
}

/** The top-level fields that hold the same boolean, number or string in all the documents, in name order. */
export function constantFields(documents: readonly Value[]): [name: string, value: Value][] {
  const [first] = documents;
  if (!isObject(first)) return [];
  return sortedNames(first)
    .filter((name) => typeof first[name] !== 'object')
    .filter((name) => documents.every((document) => isSame(getField(document, name), first[name])))
    .map((name) => [name, first[name]]);
}
