import type { Value } from '../../src/value/value.js';

/** The parts of INFER's JSON Schema that the workbench shows. A field of several types has an array of each fact. */
export interface Inferred {
  readonly type: string | string[];
  readonly '#docs'?: number | number[];
  readonly '%docs'?: number | number[];
  readonly Flavor?: string;
  readonly samples?: Value[];
  readonly properties?: Record<string, Inferred>;
  readonly items?: Inferred | Inferred[];
}

export interface Field {
  readonly name: string;
  readonly type: string;
  /** Of the documents or objects that could have it. */
  readonly percent: number;
  readonly samples: readonly Value[];
  readonly isArray: boolean;
  /** Of the object, or of the objects in the array. */
  readonly fields: readonly Field[];
}

/** Documents of like shape. */
export interface Flavor {
  readonly label: string;
  readonly sampled: number;
  readonly fields: readonly Field[];
}

export function toFlavor(schema: Inferred): Flavor {
  const fields = fieldsOf(schema).filter(({ name }) => name !== '~meta');
  const label = schema.type === 'object' ? (schema.Flavor ?? '') : `${typeText(schema)} documents`;
  return { label, sampled: sum(schema['#docs'] ?? 0), fields };
}

function fieldsOf({ properties = {}, items = [] }: Inferred): Field[] {
  const own = Object.entries(properties).map(([name, schema]) => ({
    name,
    type: typeText(schema),
    percent: sum(schema['%docs'] ?? 100),
    samples: (Array.isArray(schema.type) ? schema.samples?.flat() : schema.samples) ?? [],
    isArray: [schema.type].flat().includes('array'),
    fields: fieldsOf(schema),
  }));
  return [...own, ...[items].flat().flatMap(fieldsOf)];
}

function typeText({ type, items = [] }: Inferred): string {
  const elements = [items].flat().map(typeText);
  const array = elements.length === 1 ? `${elements[0]}[]` : 'array';
  return [type]
    .flat()
    .map((name) => (name === 'array' ? array : name))
    .join(' | ');
}

function sum(counts: number | number[]): number {
  return [counts].flat().reduce((a, b) => a + b, 0);
}
