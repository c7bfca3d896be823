// JSON, with what JSON lacks written as tagged strings. The host and the guest both run this file.

const TAG = '\0';
const TAG_IN_JSON = '"\\u0000';
// Taken now, because a function may replace them.
const { parse, stringify } = JSON;

export function encode(value: unknown): string {
  if (typeof value === 'number' || typeof value === 'boolean') return stringify(value);
  return stringify([value], replace).slice(1, -1);
}

/** For the host's plain data, which must not meet a `toJSON` that the application has put on a prototype. */
export function encodeData(value: unknown): string {
  if (typeof value === 'number' || typeof value === 'boolean') return stringify(value);
  const wrapped = stringify([value], function (this: Record<string, unknown>, name) {
    return replace.call(this, name, this[name]);
  });
  return wrapped.slice(1, -1);
}

export function decode(text: string): unknown {
  return text.includes(TAG_IN_JSON) ? parse(text, revive) : parse(text);
}

function replace(this: Record<string, unknown>, name: string, value: unknown): unknown {
  switch (typeof value) {
    case 'string':
      return value[0] === TAG ? `${TAG}s${value}` : value;
    case 'bigint':
      return `${TAG}i${value}`;
    case 'undefined':
      return Array.isArray(this) ? `${TAG}u` : value;
    case 'object':
      // A Buffer has been through its toJSON by now.
      return this[name] instanceof Uint8Array ? `${TAG}b${toLatin1(this[name])}` : replaceObject(value);
    default:
      return value;
  }
}

function replaceObject(value: object | null): unknown {
  if (value instanceof Error) return { ...value, message: value.message, stack: value.stack };
  if (value instanceof Promise) throw new TypeError('A promise has no JSON form. A function must not be async.');
  if (value instanceof Map || value instanceof Set) {
    throw new TypeError('A Map or a Set has no JSON form. Convert it to an array or an object.');
  }
  return value;
}

function revive(_name: string, value: unknown): unknown {
  if (typeof value !== 'string' || value[0] !== TAG) return value;
  const text = value.slice(2);
  if (value[1] === 's') return text;
  if (value[1] === 'b') return fromLatin1(text);
  return value[1] === 'i' ? BigInt(text.slice(0, 32)) : undefined;
}

function toLatin1(bytes: Uint8Array): string {
  const parts: string[] = [];
  for (let at = 0; at < bytes.length; at += 4096) parts.push(String.fromCharCode(...bytes.subarray(at, at + 4096)));
  return parts.join('');
}

function fromLatin1(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}
