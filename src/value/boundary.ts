import { types } from 'node:util';
import { failure, messageOf, TuffetError } from '../errors/tuffet-error.js';
import { hasBuiltInToJson } from '../host/prototypes.js';
import { isFragment } from './fragment.js';
import { MAX_NESTING, MIB, tooDeep } from './limits.js';
import { fromBigInt, isInt64 } from './numbers.js';
import { nonFiniteText } from './stringify-json.js';
import { isArray, isBinary, setField, type MutableObject, type Value } from './value.js';

export interface IntakeRules {
  /** What to call the value in a message, such as "document". */
  readonly name: string;
  readonly maxBytes: number;
  /** Whether bytes may stand inside an array or object. Stored JSON has no form for them. */
  readonly nestedBytes?: boolean;
}

/** Copies a caller's value into Tuffet: honours `toJSON`, drops `undefined` fields, and refuses the rest by path. */
export function takeIn(input: unknown, rules: IntakeRules): Value {
  try {
    return new Intake(rules).copy(input);
  } catch (cause) {
    if (cause instanceof TuffetError) throw cause;
    throw failure('notJson', `Reading the ${rules.name} threw an error: ${messageOf(cause)}`, { cause });
  }
}

class Intake {
  private readonly ancestors: object[] = [];
  private readonly path: (string | number)[] = [];
  /** A lower bound of the JSON text's length, so that a huge input is refused before it is copied whole. */
  private bytes = 0;

  constructor(private readonly rules: IntakeRules) {}

  copy(input: unknown, converted = false): Value {
    this.count(typeof input === 'string' ? input.length + 1 : 1);
    switch (typeof input) {
      case 'string':
      case 'boolean':
      case 'undefined':
        return input;
      case 'number':
        return Number.isFinite(input) ? input + 0 : this.refuse(String(input));
      case 'bigint':
        return isInt64(input) ? fromBigInt(input) : this.refuse('an integer beyond 64 bits');
      case 'object':
        return input === null ? null : this.copyObject(input, converted);
      default:
        return this.refuse(`a ${typeof input}`);
    }
  }

  private copyObject(input: object, converted: boolean): Value {
    const plain = Object.getPrototypeOf(input) === Object.prototype || Array.isArray(input);
    if (!plain && types.isUint8Array(input)) {
      if (this.path.length > 0 && !this.rules.nestedBytes) this.refuse('bytes inside JSON (encode them as base64)');
      this.count(input.length - 1);
      return new Uint8Array(input);
    }
    if (!converted && 'toJSON' in input && typeof input.toJSON === 'function') {
      const isDate = types.isDate(input);
      if (isDate && Number.isNaN(input.getTime())) this.refuse('an invalid Date');
      if (!hasBuiltInToJson(input)) return this.copy(input.toJSON(String(this.path.at(-1) ?? '')), true);
      if (isDate) return this.copy(input.toISOString());
    }
    if (!plain) {
      const tag = Object.prototype.toString.call(input).slice('[object '.length, -1);
      if (tag !== 'Object') this.refuse(`a ${tag}`);
    }
    // As an object it would count as true, and a condition would match every document.
    if (isFragment(input)) this.refuse('a fragment of the sql tag');
    if (this.ancestors.includes(input)) this.refuse('a cycle');
    if (this.ancestors.push(input) > MAX_NESTING) throw tooDeep(`The ${this.rules.name}`);
    const copy = Array.isArray(input) ? this.copyElements(input) : this.copyFields(input as Record<string, unknown>);
    this.ancestors.pop();
    return copy;
  }

  private copyElements(input: unknown[]): Value[] {
    const elements: Value[] = [];
    for (let at = 0; at < input.length; at++) {
      this.path.push(at);
      elements.push(this.copy(input[at]) ?? null);
      this.path.pop();
    }
    return elements;
  }

  private copyFields(input: Record<string, unknown>): MutableObject {
    const object: MutableObject = {};
    for (const name of Object.keys(input)) {
      this.path.push(name);
      const value = this.copy(input[name]);
      if (value !== undefined) setField(object, name, value);
      this.path.pop();
    }
    return object;
  }

  private count(bytes: number): void {
    if ((this.bytes += bytes) <= this.rules.maxBytes) return;
    const limit = `${this.rules.maxBytes / MIB} MiB`;
    throw failure('limitExceeded', `The ${this.rules.name} is larger than the limit of ${limit}. Split it.`);
  }

  private refuse(what: string): never {
    const path = this.path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`)).join('');
    throw failure('notJson', `${this.rules.name}${path} is ${what}, which JSON cannot hold. Convert it first.`);
  }
}

/** Copies a value out for a caller, in its final JSON form: no MISSING in arrays, and no NaN or infinity. */
export function handOut(value: Value): Value {
  if (typeof value === 'number') return Number.isFinite(value) ? value + 0 : nonFiniteText(value);
  if (typeof value !== 'object' || value === null) return value;
  if (isArray(value)) return value.map((element) => handOut(element) ?? null);
  if (isBinary(value)) return new Uint8Array(value);
  const copy: MutableObject = { ...value };
  for (const name in copy) {
    const field = copy[name];
    const mayChange = typeof field === 'object' || typeof field === 'number';
    if (mayChange && Object.prototype.hasOwnProperty.call(copy, name)) copy[name] = handOut(field);
  }
  return copy;
}

/** JSON has no MISSING, so a RAW row that is MISSING comes out as null. */
export function resultRow<Row>(value: Value): Row {
  return (handOut(value) ?? null) as Row;
}
