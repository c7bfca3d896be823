import { failure, type TuffetError } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import { isSame } from '../collation.js';
import { fromBigInt, isInt64 } from '../numbers.js';
import { isArray, isBinary, isNumeric, MISSING, setField, type Numeric, type Value } from '../value.js';
import { childOf, mismatch, notFound, notJson, type Path, type Step } from './path.js';

export const MUTATION_OPERATIONS = [
  'insert',
  'upsert',
  'replace',
  'remove',
  'arrayAppend',
  'arrayPrepend',
  'arrayInsert',
  'arrayAddUnique',
  'increment',
  'decrement',
] as const;

export interface Mutation {
  readonly op: (typeof MUTATION_OPERATIONS)[number];
  readonly path: Path;
  /** For an operation on an array, the list of elements to add. */
  readonly value: Value;
  readonly createPath: boolean;
}

/** A document or its extended attributes while they are edited in place. Nothing else may share the value. */
export class EditedValue {
  /** Holds the root, so that every path has a parent. */
  private readonly top: Value[];

  constructor(root: Value) {
    this.top = [root];
  }

  /** MISSING once the empty path has been removed. */
  get root(): Value {
    return this.top[0];
  }

  /** Gives the new value of a counter. After it throws, the value may be half changed, and must be dropped. */
  apply(mutation: Mutation): Numeric | undefined {
    const { op, path, value } = mutation;
    const step = path.steps.at(-1) ?? 0;
    const parent = this.parentOf(mutation);
    const current = childOf(parent, step, path);
    switch (op) {
      case 'insert':
      case 'upsert':
        if (op === 'insert' && current !== MISSING) throw exists(path, 'a value');
        setChild(parent, step, value);
        return undefined;
      case 'replace':
      case 'remove':
        if (current === MISSING) throw notFound(path);
        setChild(parent, step, op === 'remove' ? MISSING : value);
        return undefined;
      case 'arrayInsert':
        insertElements(parent as Value[], step as number, mutation);
        return undefined;
      case 'arrayAppend':
      case 'arrayPrepend':
      case 'arrayAddUnique':
        if (current === MISSING && (!mutation.createPath || typeof step === 'number')) throw notFound(path);
        setChild(parent, step, extended(current === MISSING ? [] : current, mutation));
        return undefined;
      case 'increment':
      case 'decrement': {
        if (current === MISSING && typeof step === 'number') throw notFound(path);
        const count = counted(current === MISSING ? 0 : current, mutation);
        setChild(parent, step, count);
        return count;
      }
    }
  }

  private parentOf({ path, createPath }: Mutation): Value {
    if (path.steps.length === 0) return this.top;
    let parent = this.root;
    for (const step of path.steps.slice(0, -1)) {
      let child = childOf(parent, step, path);
      if (child === MISSING) {
        if (!createPath || typeof step === 'number') throw notFound(path);
        setChild(parent, step, (child = {}));
      }
      parent = child;
    }
    return parent;
  }
}

/** Refuses what is wrong whatever the document holds. */
export function checkMutation({ op, path, value }: Mutation): void {
  const last = path.steps.at(-1);
  const refusePath = (rule: string): never => {
    throw failure('pathInvalid', `The path of ${op} must end in ${rule}, and ${quote(path.text)} does not.`);
  };
  if (op === 'insert' && typeof last !== 'string') refusePath('the name of a field');
  if (op === 'upsert' && typeof last === 'number') refusePath('the name of a field');
  if (op === 'arrayInsert' && (typeof last !== 'number' || last < 0)) refusePath('a position of 0 or more');
  if (op === 'arrayAddUnique' && (value as Value[]).some(isContainer)) {
    throw failure('valueInvalid', 'arrayAddUnique takes a string, a number, a boolean or null.');
  }
  if ((op === 'increment' || op === 'decrement') && !(isNumeric(value) && isInt64(value) && value !== 0)) {
    throw failure('deltaInvalid', `The value of ${op} must be a 64-bit integer other than 0.`);
  }
}

/** What a new document holds before its first mutation. */
export function emptyRootFor(first: Mutation | undefined): Value {
  const step = first?.path.steps[0];
  return typeof step === 'number' || (step === undefined && first?.op.startsWith('array')) ? [] : {};
}

/** MISSING removes the child. */
function setChild(parent: Value, step: Step, value: Value): void {
  if (typeof step === 'string') setField(parent as Record<string, Value>, step, value);
  else (parent as Value[]).splice(step, 1, ...(value === MISSING ? [] : [value]));
}

function insertElements(array: Value[], position: number, { path, value }: Mutation): void {
  if (position > array.length) throw notFound(path);
  for (const element of (value as Value[]).concat(array.splice(position))) array.push(element);
}

function extended(array: Value, { op, path, value }: Mutation): Value[] {
  const added = value as Value[];
  if (isBinary(array)) throw notJson();
  if (!isArray(array)) throw mismatch(path, 'does not lead to an array');
  if (op === 'arrayAddUnique') {
    if (array.some(isContainer)) throw mismatch(path, 'leads to an array that holds arrays or objects');
    if (array.some((element) => isSame(element, added[0]))) throw exists(path, 'this element');
  }
  return op === 'arrayPrepend' ? added.concat(array) : array.concat(added);
}

function counted(current: Value, { op, path, value }: Mutation): Numeric {
  if (isBinary(current)) throw notJson();
  if (typeof current !== 'bigint' && !Number.isInteger(current)) throw mismatch(path, 'does not lead to an integer');
  const count = BigInt(current as Numeric) + (op === 'increment' ? 1n : -1n) * BigInt(value as Numeric);
  if (isInt64(current as Numeric) && isInt64(count)) return fromBigInt(count);
  throw failure('numberTooBig', `The counter at ${quote(path.text)} would not fit 64 bits.`);
}

function isContainer(value: Value): boolean {
  return typeof value === 'object' && value !== null;
}

function exists({ text }: Path, what: string): TuffetError {
  return failure('pathExists', `The document already has ${what} at the path ${quote(text)}.`);
}
