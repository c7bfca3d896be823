import { bytesToText, bytesToUint32, textToBytes, uint32ToBytes, type Bytes } from './bytes.js';
import { sortedNames } from './collation.js';
import { fromBigInt, isInt64 } from './numbers.js';
import {
  isArray,
  isBinary,
  setField,
  type MutableObject,
  type Numeric,
  type Value,
  type ValueObject,
} from './value.js';

const END = '\x00';
const Tag = {
  missing: '\x01',
  null: '\x02',
  false: '\x03',
  true: '\x04',
  number: '\x05',
  string: '\x06',
  array: '\x07',
  object: '\x08',
  binary: '\x09',
} as const;

const NUMBER_BYTES = 10;
/** A 64-bit integer is at most 512 away from the nearest double, so the biased difference fits two bytes. */
const REMAINDER_BIAS = 0x8000;
const float = new DataView(new ArrayBuffer(8));

/**
 * Encodes a value so that byte order is collation order, and values that collate the same get the same bytes.
 * No key is a prefix of another, so keys can be joined into composite keys, and inverted for descending order.
 */
export function encodeKey(value: Value): Bytes {
  switch (typeof value) {
    case 'undefined':
      return Tag.missing;
    case 'boolean':
      return value ? Tag.true : Tag.false;
    case 'number':
    case 'bigint':
      return Tag.number + encodeNumber(value);
    case 'string':
      return Tag.string + terminated(textToBytes(value));
    default:
      return value === null ? Tag.null : encodeContainer(value);
  }
}

function encodeContainer(value: readonly Value[] | ValueObject | Uint8Array): Bytes {
  if (isBinary(value)) return Tag.binary + terminated(Buffer.from(value).toString('latin1'));
  if (isArray(value)) return Tag.array + value.map(encodeKey).join('') + END;
  const names = sortedNames(value);
  return (
    Tag.object + uint32ToBytes(names.length) + names.map((name) => encodeKey(name) + encodeKey(value[name])).join('')
  );
}

/** Reverses the order of keys. Inverting twice gives the key back. */
export function invertKey(key: Bytes): Bytes {
  const bytes = Buffer.from(key, 'latin1');
  for (let at = 0; at < bytes.length; at++) bytes[at] ^= 0xff;
  return bytes.toString('latin1');
}

/** The nearest double with its bits arranged to sort, then what a 64-bit integer differs from that double by. */
function encodeNumber(value: Numeric): Bytes {
  const nearest = Number(value) + 0;
  if (Number.isNaN(nearest)) return END.repeat(NUMBER_BYTES);
  float.setFloat64(0, nearest);
  const flip = nearest < 0 ? 0xffffffff : 0;
  const rest = REMAINDER_BIAS + (typeof value === 'bigint' ? Number(value - BigInt(nearest)) : 0);
  const high = uint32ToBytes(float.getUint32(0) ^ (flip | 0x80000000));
  return high + uint32ToBytes(float.getUint32(4) ^ flip) + String.fromCharCode(rest >> 8, rest & 0xff);
}

/** Escapes 0 as 1 1 and 1 as 1 2, which keeps the order and frees 0 to end the bytes. */
function terminated(bytes: Bytes): Bytes {
  if (!bytes.includes(END) && !bytes.includes('\x01')) return bytes + END;
  return bytes.replaceAll('\x01', '\x01\x02').replaceAll(END, '\x01\x01') + END;
}

/** The position after the key that starts at `start`, without decoding it. */
export function endOfKey(bytes: Bytes, start: number, inverted: boolean): number {
  const end = inverted ? '\xff' : END;
  let at = start + 1;
  switch (inverted ? String.fromCharCode(bytes.charCodeAt(start) ^ 0xff) : bytes[start]) {
    case Tag.number:
      return at + NUMBER_BYTES;
    case Tag.string:
    case Tag.binary:
      return bytes.indexOf(end, at) + 1;
    case Tag.array:
      while (at < bytes.length && bytes[at] !== end) at = endOfKey(bytes, at, inverted);
      return at + 1;
    case Tag.object: {
      const fields = inverted ? ~bytesToUint32(bytes, at) : bytesToUint32(bytes, at);
      at += 4;
      for (let part = 0; part < 2 * fields; part++) at = endOfKey(bytes, at, inverted);
      return at;
    }
    default:
      return at;
  }
}

/** Reads joined keys back, one value a call. Objects come back with their fields in name order. */
export class KeyDecoder {
  constructor(
    private readonly bytes: Bytes,
    public position = 0,
  ) {}

  next(): Value {
    switch (this.bytes[this.position++]) {
      case Tag.missing:
        return undefined;
      case Tag.null:
        return null;
      case Tag.false:
        return false;
      case Tag.true:
        return true;
      case Tag.number:
        return this.number();
      case Tag.string:
        return bytesToText(this.terminated());
      case Tag.array:
        return this.array();
      case Tag.object:
        return this.object();
      case Tag.binary:
        return new Uint8Array(Buffer.from(this.terminated(), 'latin1'));
      default:
        throw new Error(`No key starts at byte ${this.position - 1}`);
    }
  }

  private number(): Numeric {
    const { bytes, position } = this;
    this.position += NUMBER_BYTES;
    const flip = bytes.charCodeAt(position) < 0x80 ? 0xffffffff : 0;
    float.setUint32(0, bytesToUint32(bytes, position) ^ (flip | 0x80000000));
    float.setUint32(4, bytesToUint32(bytes, position + 4) ^ flip);
    const nearest = float.getFloat64(0);
    if (Number.isSafeInteger(nearest) || !Number.isInteger(nearest)) return nearest;
    const rest = (bytesToUint32(bytes, position + 6) & 0xffff) - REMAINDER_BIAS;
    return rest !== 0 || isInt64(nearest) ? fromBigInt(BigInt(nearest) + BigInt(rest)) : nearest;
  }

  private terminated(): Bytes {
    const end = this.bytes.indexOf(END, this.position);
    const escaped = this.bytes.slice(this.position, end);
    this.position = end + 1;
    // eslint-disable-next-line no-control-regex -- these are the escapes that `terminated` writes
    return escaped.replace(/\x01[\x01\x02]/g, (escape) => String.fromCharCode(escape.charCodeAt(1) - 1));
  }

  private array(): Value[] {
    const elements: Value[] = [];
    while (this.bytes[this.position] !== END) elements.push(this.next());
    this.position++;
    return elements;
  }

  private object(): MutableObject {
    const object: MutableObject = {};
    const count = bytesToUint32(this.bytes, this.position);
    this.position += 4;
    for (let field = 0; field < count; field++) setField(object, this.next() as string, this.next());
    return object;
  }
}
