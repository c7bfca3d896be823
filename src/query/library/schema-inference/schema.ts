import { collate, compareStrings } from '../../../value/collation.js';
import { stringifyJson } from '../../../value/stringify-json.js';
import { ValueMap, ValueSet } from '../../../value/value-map.js';
import {
  isNumeric,
  isObject,
  setField,
  typeName,
  type MutableObject,
  type TypeName,
  type Value,
  type ValueObject,
} from '../../../value/value.js';
import type { FunctionContext } from '../definition/definition.js';
import { SLOT_BYTES } from '../definition/reserve.js';
import { constantFields } from './flavors.js';

/** A negative size or depth is no limit. */
export const DEFAULT_OPTIONS = {
  sample_size: 1000,
  array_sample_size: -1,
  num_sample_values: 5,
  similarity_metric: 0.6,
  max_nesting_depth: -1,
  dictionary_threshold: 10,
};

export type InferOptions = Readonly<typeof DEFAULT_OPTIONS>;
export type NumberOption = keyof InferOptions;

/** The end of a sentence about the option, or undefined if the value is fine. */
export function numberProblem(option: NumberOption, value: Value): string | undefined {
  const number = isNumeric(value) ? Number(value) : NaN;
  if (option === 'similarity_metric') return number >= 0 && number <= 1 ? undefined : 'must be a number from 0 to 1.';
  if (!Number.isInteger(number)) return 'must be a whole number.';
  const least = option === 'sample_size' ? 1 : DEFAULT_OPTIONS[option] < 0 ? -Infinity : 0;
  return number >= least ? undefined : `must be at least ${least}.`;
}

const DRAFT = 'http://json-schema.org/draft-06/schema';
/** A schema nests twice as deeply as what it describes, and has to stay within the limit for a value. */
const MAX_DEPTH = 100;
const FIELD_BYTES = 512;

/** Where values stand. Inside an array they are described by type alone. */
interface Place {
  readonly depth: number;
  readonly inArray: boolean;
}

/** Values of one type, and never none. */
type Variant = readonly Value[];

/** Describes lists of values as JSON Schema, with counts and samples. */
export class SchemaWriter {
  private readonly maxDepth: number;
  /** How many elements of each array are looked at. */
  private readonly arraySampleSize: number;

  /** INFER and ARRAY_INFER_SCHEMA write the same facts in slightly different forms. */
  constructor(
    private readonly form: 'statement' | 'function',
    private readonly options: InferOptions,
    private readonly context: FunctionContext,
  ) {
    this.maxDepth = options.max_nesting_depth < 0 ? MAX_DEPTH : Math.min(options.max_nesting_depth, MAX_DEPTH);
    this.arraySampleSize = options.array_sample_size < 0 ? Infinity : options.array_sample_size;
  }

  /** `documents` are of one type. `extras` are further fields to describe, with a value for each document. */
  flavor(documents: Variant, total: number, extras: ReadonlyMap<string, readonly Value[]> = new Map()): ValueObject {
    const isStatement = this.form === 'statement';
    const label = constantFields(documents).map(([name, value]) => {
      const quoted = isStatement ? `\`${name.replaceAll('`', '``')}\`` : `'${name}'`;
      return `${quoted} = ${stringifyJson(value)}`;
    });
    const schema: MutableObject = {
      '#docs': documents.length,
      ...(isStatement ? { $schema: DRAFT } : { '%docs': this.percentage(documents.length, total) }),
      type: typeName(documents[0]),
      Flavor: label.join(', '),
      ...(isObject(documents[0]) ? {} : { samples: this.samples(documents) }),
      ...this.contents(documents, { depth: -1, inArray: false }),
    };
    if (extras.size === 0) return schema;
    const added = this.properties(extras, documents.length, { depth: 0, inArray: false });
    return { ...schema, properties: { ...(schema.properties as ValueObject), ...added } };
  }

  private properties(fields: ReadonlyMap<string, readonly Value[]>, total: number, place: Place): ValueObject {
    const properties: MutableObject = {};
    for (const name of [...fields.keys()].sort(compareStrings)) {
      setField(properties, name, this.field(fields.get(name)!, total, place));
    }
    return properties;
  }

  /** A field that has several types gives each of its facts as an array, with an element for each type. */
  private field(values: readonly Value[], total: number, place: Place): ValueObject {
    this.context.allocate(FIELD_BYTES + SLOT_BYTES * values.length);
    const variants = byType(values);
    const forEach = (fact: (variant: Variant) => Value): Value => oneOrAll(variants.map(fact));
    const schema: MutableObject = {};
    if (!place.inArray) {
      schema['#docs'] = forEach(({ length }) => length);
      schema['%docs'] = forEach(({ length }) => this.percentage(length, total));
    }
    schema.type = forEach(([first]) => typeName(first));
    if (this.form === 'statement') schema.nestingDepth = place.depth;
    if (!place.inArray) schema.samples = forEach((variant) => this.samples(variant));
    for (const variant of variants) Object.assign(schema, this.contents(variant, place));
    return schema;
  }

  /** What is inside arrays or objects. */
  private contents(variant: Variant, place: Place): ValueObject {
    const depth = place.depth + 1;
    const descends = depth < this.maxDepth;
    if (Array.isArray(variant[0])) return this.arrays(variant as Value[][], descends ? depth : undefined);
    if (!isObject(variant[0]) || !descends) return {};
    const fields = fieldsOf(variant as ValueObject[]);
    const inner = { depth, inArray: place.inArray };
    if (!this.isDictionary(fields)) return { properties: this.properties(fields, variant.length, inner) };
    const entries = [...fields.values()].flat();
    return { properties: { '*': { ...this.field(entries, entries.length, inner), dictionary: true } } };
  }

  /** Whether there are many fields and all hold objects with the same names, so that field names are really data. */
  private isDictionary(fields: ReadonlyMap<string, readonly Value[]>): boolean {
    if (fields.size === 0 || fields.size <= this.options.dictionary_threshold) return false;
    const shapes = new ValueSet();
    for (const values of fields.values()) {
      if (!values.every(isObject)) return false;
      shapes.add([...fieldsOf(values).keys()].sort(compareStrings));
      if (shapes.size > 1) return false;
    }
    return true;
  }

  /** Without `depth`, the elements are not described. */
  private arrays(arrays: readonly (readonly Value[])[], depth: number | undefined): ValueObject {
    const { arraySampleSize } = this;
    const schema: MutableObject = {
      minItems: arrays.reduce((least, { length }) => Math.min(least, length), Infinity),
      maxItems: arrays.reduce((most, { length }) => Math.max(most, length), 0),
    };
    if ((schema.maxItems as number) > arraySampleSize) schema.sampleSize = arraySampleSize;
    if (depth === undefined) return schema;
    const elements = arrays.flatMap((array) => this.trimmed(array));
    this.context.allocate(FIELD_BYTES + SLOT_BYTES * elements.length);
    const items = byType(elements).map((variant) => this.items(variant, depth));
    if (items.length > 0) schema.items = oneOrAll(items);
    return schema;
  }

  private items(variant: Variant, depth: number): Value {
    const type = typeName(variant[0]);
    const contents = this.contents(variant, { depth, inArray: true });
    if (this.form === 'function') return type === 'object' || type === 'array' ? { type, ...contents } : type;
    return { ...(type === 'object' && { '#docs': variant.length, $schema: DRAFT }), type, ...contents };
  }

  private samples(variant: Variant): Value[] {
    const distinct = new ValueMap<Value>();
    for (let at = 0; at < variant.length && distinct.size < this.options.num_sample_values; at++) {
      const value = variant[at];
      const sample = Array.isArray(value) ? this.trimmed(value) : value;
      distinct.set(sample, sample);
    }
    return [...distinct.values()].sort(collate);
  }

  private trimmed(array: readonly Value[]): readonly Value[] {
    return array.length > this.arraySampleSize ? array.slice(0, this.arraySampleSize) : array;
  }

  private percentage(count: number, total: number): number {
    const exact = (count / total) * 100;
    return this.form === 'statement' ? Math.round(exact * 100) / 100 : exact;
  }
}

function oneOrAll(facts: readonly Value[]): Value {
  return facts.length === 1 ? facts[0] : facts;
}

function append<Key>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}

/** In the order in which types collate. */
function byType(values: readonly Value[]): Variant[] {
  const variants = new Map<TypeName, Value[]>();
  for (const value of values) append(variants, typeName(value), value);
  return [...variants.values()].sort((a, b) => collate(a[0], b[0]));
}

function fieldsOf(objects: readonly ValueObject[]): Map<string, Value[]> {
  const fields = new Map<string, Value[]>();
  for (const object of objects) for (const [name, value] of Object.entries(object)) append(fields, name, value);
  return fields;
}
