import { failure, invalidArgument, messageOf, TuffetError, type FunctionFailure } from '../../errors/tuffet-error.js';
import { codeOf, isError } from '../../host/identity.js';
import { hasBuiltInToJson, plainJson } from '../../host/prototypes.js';
import { isFragment } from '../../value/fragment.js';
import { MAX_NESTING, MIB } from '../../value/limits.js';

// Arguments and results travel as JSON. What JSON lacks is null there, and is listed after a tab with its path. So no
// document can be mistaken for a marker, and a message takes no more memory than its length suggests.
//
// The owner alone decides what is valid. Something that cannot travel, such as a Map or a cycle, arrives as a stand-in
// of the same name, and is refused there with the same words as in the owner's own process.

type Path = (string | number)[];
type Kind = 'undefined' | 'number' | 'bigint' | 'bytes' | 'date' | 'other';
type Extra = [path: Path, kind: Kind, text: string];

/** The levels that a call puts around a document. */
const OUTER_LEVELS = 8;
/** V8 has no string much longer. */
const MOST_CHARACTERS = 500 * MIB;
const BEYOND_64_BITS = 2n ** 64n;
const BASE64_CHUNK = 8192;

/** Much faster than `atob` and `btoa`, where it exists. */
const NodeBuffer = (globalThis as { Buffer?: typeof Buffer }).Buffer;

export function encode(value: unknown): string {
  const encoder = new Encoder();
  let copy: unknown;
  try {
    copy = encoder.copy(value);
  } catch (cause) {
    if (cause instanceof TuffetError) throw cause;
    throw failure('notJson', `Reading a value threw an error: ${messageOf(cause)}`, { cause });
  }
  return encoder.extras.length === 0 ? plainJson(copy) : `${plainJson(copy)}\t${plainJson(encoder.extras)}`;
}

/** For what the database has made itself, which has no cycles, getters or `toJSON`, and as a rule needs no copy. */
export function encodeResult(value: unknown): string {
  return isJson(value) ? plainJson(value) : encode(value);
}

function isJson(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) {
    return typeof value === 'string' || typeof value === 'boolean' || value === null || Number.isFinite(value);
  }
  if (Array.isArray(value)) {
    for (let at = 0; at < value.length; at++) if (!isJson(value[at])) return false;
    return true;
  }
  if (Object.getPrototypeOf(value) !== Object.prototype) return false;
  for (const name in value) if (!isJson((value as Record<string, unknown>)[name])) return false;
  return true;
}

/** The text may come from anyone. */
export function decode(text: string): unknown {
  try {
    const end = text.indexOf('\t');
    if (end < 0) return JSON.parse(text);
    const root: unknown[] = [JSON.parse(text.slice(0, end))];
    for (const [path, kind, content] of JSON.parse(text.slice(end + 1)) as Extra[]) {
      place(root, [0, ...path], revive(kind, content));
    }
    return root[0];
  } catch {
    throw invalidArgument('A message is malformed. Use the client of the same release of Tuffet.');
  }
}

class Encoder {
  readonly extras: Extra[] = [];
  private readonly path: Path = [];
  private readonly ancestors: object[] = [];
  /** A lower bound. A value built from shared parts can be exponentially larger than its memory. */
  private characters = 0;

  copy(value: unknown, converted = false): unknown {
    this.count(typeof value === 'string' ? value.length + 2 : 8);
    switch (typeof value) {
      case 'string':
      case 'boolean':
        return value;
      case 'number':
        return Number.isFinite(value) ? value : this.extra('number', String(value));
      case 'bigint':
        return this.extra('bigint', String(value > BEYOND_64_BITS || value < -BEYOND_64_BITS ? BEYOND_64_BITS : value));
      case 'undefined':
        return this.extra('undefined', '');
      case 'object':
        return value && this.copyObject(value, converted);
      default:
        return this.extra('other', typeof value);
    }
  }

  private copyObject(value: object, converted: boolean): unknown {
    const isPlain = Object.getPrototypeOf(value) === Object.prototype || Array.isArray(value);
    const tag = isPlain ? 'Object' : Object.prototype.toString.call(value).slice('[object '.length, -1);
    if (tag === 'Uint8Array') return this.extra('bytes', toBase64(value as Uint8Array));
    if (!converted && hasToJsonOfItsOwn(value)) return this.copy(value.toJSON(String(this.path.at(-1) ?? '')), true);
    if (tag === 'Date') return this.extra('date', String((value as Date).getTime()));
    if (tag !== 'Object') return this.extra('other', tag);
    if (isFragment(value)) return this.extra('other', 'fragment of the sql tag');
    if (this.ancestors.includes(value)) return this.extra('other', 'cycle');
    if (this.ancestors.length > MAX_NESTING + OUTER_LEVELS) return this.extra('other', 'value nested too deeply');
    this.ancestors.push(value);
    const copy = Array.isArray(value) ? this.copyElements(value) : this.copyFields(value as Record<string, unknown>);
    this.ancestors.pop();
    return copy;
  }

  private copyElements(elements: readonly unknown[]): unknown[] {
    const copy: unknown[] = [];
    for (let at = 0; at < elements.length; at++) copy.push(this.copyAt(at, elements[at]));
    return copy;
  }

  private copyFields(fields: Record<string, unknown>): object {
    const copy: Record<string, unknown> = {};
    for (const name of Object.keys(fields)) {
      const field = this.copyAt(name, fields[name]);
      if (name in Object.prototype) define(copy, name, field);
      else copy[name] = field;
    }
    return copy;
  }

  private copyAt(step: string | number, value: unknown): unknown {
    this.path.push(step);
    const copy = this.copy(value);
    this.path.pop();
    return copy;
  }

  private extra(kind: Kind, text: string): null {
    this.count(text.length + 8 * this.path.length);
    this.extras.push([[...this.path], kind, text]);
    return null;
  }

  private count(characters: number): void {
    if ((this.characters += characters) <= MOST_CHARACTERS) return;
    const limit = `${MOST_CHARACTERS / MIB} MiB`;
    throw failure('limitExceeded', `A message to another process is larger than the limit of ${limit}. Split it.`);
  }
}

/** Not the one of all dates, nor one that a library has given to all objects or arrays. */
function hasToJsonOfItsOwn(value: object): value is { toJSON(key: string): unknown } {
  return typeof (value as { toJSON?: unknown }).toJSON === 'function' && !hasBuiltInToJson(value);
}

function revive(kind: Kind, text: string): unknown {
  if (typeof text !== 'string') throw new TypeError('Not text.');
  switch (kind) {
    case 'undefined':
      return undefined;
    case 'number':
      return Number(text);
    case 'bigint':
      return BigInt(text.slice(0, `-${BEYOND_64_BITS}`.length));
    case 'bytes':
      return fromBase64(text);
    case 'date':
      return new Date(Number(text));
    default:
      return Object.create({ [Symbol.toStringTag]: text.slice(0, 80) });
  }
}

/** It only ever replaces a null that the JSON itself holds. */
function place(root: object, path: Path, value: unknown): void {
  let holder = root as Record<string | number, unknown>;
  for (const [at, step] of path.entries()) {
    if (!Object.hasOwn(holder, step)) break;
    if (at < path.length - 1) holder = holder[step] as typeof holder;
    else if (holder[step] === null) return define(holder, step, value);
  }
  throw new TypeError('Not a path to a null.');
}

function define(holder: object, name: string | number, value: unknown): void {
  Object.defineProperty(holder, name, { value, enumerable: true, writable: true, configurable: true });
}

function toBase64(bytes: Uint8Array): string {
  if (NodeBuffer) return NodeBuffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64');
  let text = '';
  for (let at = 0; at < bytes.length; at += BASE64_CHUNK) {
    text += String.fromCharCode(...bytes.subarray(at, at + BASE64_CHUNK));
  }
  return btoa(text);
}

function fromBase64(base64: string): Uint8Array {
  if (NodeBuffer) return new Uint8Array(NodeBuffer.from(base64, 'base64'));
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

interface SentError {
  readonly name: string;
  readonly message: string;
  readonly code?: number | string;
  readonly line?: number;
  readonly column?: number;
  readonly reason?: FunctionFailure;
  readonly cause?: SentError;
}

const MOST_CAUSES = 8;

/** With its chain of causes, and no stack. Only a trusted client gets causes that are not Tuffet's own. */
export function encodeError(error: TuffetError, isTrusted: boolean): string {
  const describe = (each: unknown, depth: number): SentError | undefined => {
    if (depth > MOST_CAUSES || !isError(each)) return undefined;
    const { name, message } = each;
    const cause = describe(each.cause, depth + 1);
    if (!(each instanceof TuffetError)) return isTrusted ? { name, message, code: codeOf(each), cause } : undefined;
    return { name, message, code: each.code, line: each.line, column: each.column, reason: each.reason, cause };
  };
  return encode(describe(error, 0));
}

export function decodeError(text: string): TuffetError {
  const rebuild = ({ name, message, code, cause: sent, ...details }: SentError): Error => {
    const cause = sent && rebuild(sent);
    if (typeof code === 'number') return new TuffetError(code, message, { ...details, cause });
    return Object.assign(new Error(message, cause && { cause }), { name }, code !== undefined && { code });
  };
  return rebuild(decode(text) as SentError) as TuffetError;
}
