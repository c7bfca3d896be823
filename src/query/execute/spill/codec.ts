import { isArray, isAssignable, isBinary, MISSING, setField } from '../../../value/value.js';
import type { MutableObject, Value, ValueObject } from '../../../value/value.js';

// Values as bytes that only this process reads. JSON would lose MISSING, NaN, -0, bytes, and a document's metadata.

const Tag = {
  missing: 0,
  null: 1,
  false: 2,
  true: 3,
  count: 4,
  double: 5,
  bigint: 6,
  latin1: 7,
  utf16: 8,
  binary: 9,
  array: 10,
  object: 11,
  /** The metadata, and then the document. */
  traced: 12,
} as const;

const MAX_NAMES = 4096;
const LONGEST_NUMBERED_NAME = 64;
/** Up to this length, a loop here takes less time than a call into Node. */
const SHORT_TEXT = 32;
const WIDE_CHARACTER = /[\u0100-\uffff]/;
/** Room for a tag and any number. */
const HEAD_BYTES = 16;

/** What the writers and readers of one file share. */
export class Dictionary {
  /** Field names by their number. 0 says that the name is spelt out. */
  readonly names = [''];
  readonly isAssignable = [false];
  private readonly numbers = new Map<string, number>();

  /** `documentMeta` knows documents by identity, so it must be told of their copies. */
  constructor(readonly documentMeta: WeakMap<object, ValueObject> | undefined) {}

  numberOf(name: string): number {
    if (name.length > LONGEST_NUMBERED_NAME) return 0;
    const known = this.numbers.get(name);
    if (known !== undefined || this.names.length > MAX_NAMES) return known ?? 0;
    this.numbers.set(name, this.names.length);
    this.isAssignable.push(isAssignable(name));
    return this.names.push(name) - 1;
  }
}

export class Encoder {
  length = 0;
  private bytes = Buffer.alloc(0);

  constructor(private readonly dictionary: Dictionary) {}

  /** All that was written since the last call. It is valid until the next write. */
  take(): Buffer {
    const written = this.bytes.subarray(0, this.length);
    this.length = 0;
    return written;
  }

  write(value: Value): void {
    this.reserve(HEAD_BYTES);
    if (typeof value === 'number') this.number(value);
    else if (typeof value === 'string') this.text(value);
    else if (typeof value === 'object' && value !== null) this.container(value);
    else if (typeof value === 'bigint') {
      this.bytes[this.length++] = Tag.bigint;
      this.write(String(value));
    } else {
      this.bytes[this.length++] = value === MISSING ? Tag.missing : value === null ? Tag.null : Tag[`${value}`];
    }
  }

  private number(value: number): void {
    if (value >= 0 && (value | 0) === value && !Object.is(value, -0)) return this.head(Tag.count, value);
    this.bytes[this.length++] = Tag.double;
    this.length = this.bytes.writeDoubleLE(value, this.length);
  }

  private text(value: string): void {
    const { length } = value;
    if (length <= SHORT_TEXT && this.shortText(value)) return;
    const isWide = WIDE_CHARACTER.test(value);
    const size = isWide ? 2 * length : length;
    this.head(isWide ? Tag.utf16 : Tag.latin1, size);
    this.reserve(size);
    this.length += this.bytes.write(value, this.length, size, isWide ? 'utf16le' : 'latin1');
  }

  /** False, with nothing written, if a character takes two bytes. */
  private shortText(value: string): boolean {
    this.reserve(HEAD_BYTES + SHORT_TEXT);
    const { bytes } = this;
    const start = this.length + 2;
    for (let at = 0; at < value.length; at++) {
      const code = value.charCodeAt(at);
      if (code > 0xff) return false;
      bytes[start + at] = code;
    }
    this.head(Tag.latin1, value.length);
    this.length += value.length;
    return true;
  }

  private container(value: readonly Value[] | ValueObject | Uint8Array): void {
    const meta = this.dictionary.documentMeta?.get(value);
    if (meta) {
      this.bytes[this.length++] = Tag.traced;
      this.write(meta);
      this.reserve(HEAD_BYTES);
    }
    if (isArray(value)) {
      this.head(Tag.array, value.length);
      for (let at = 0; at < value.length; at++) this.write(value[at]);
    } else if (isBinary(value)) {
      this.head(Tag.binary, value.length);
      this.reserve(value.length);
      this.bytes.set(value, this.length);
      this.length += value.length;
    } else {
      const names = Object.keys(value);
      this.head(Tag.object, names.length);
      for (const name of names) {
        const number = this.dictionary.numberOf(name);
        this.reserve(HEAD_BYTES);
        this.count(number);
        if (number === 0) this.write(name);
        this.write(value[name]);
      }
    }
  }

  private head(tag: number, count: number): void {
    this.bytes[this.length++] = tag;
    this.count(count);
  }

  private count(value: number): void {
    let rest = value;
    for (; rest > 0x7f; rest >>>= 7) this.bytes[this.length++] = rest | 0x80;
    this.bytes[this.length++] = rest;
  }

  private reserve(more: number): void {
    if (this.length + more <= this.bytes.length) return;
    const grown = Buffer.allocUnsafeSlow(Math.max(this.length + more, Math.ceil(1.5 * this.bytes.length), 1024));
    this.bytes.copy(grown, 0, 0, this.length);
    this.bytes = grown;
  }
}

/** What it gives shares nothing with the bytes. */
export class Decoder {
  at = 0;

  constructor(
    private readonly dictionary: Dictionary,
    private readonly bytes: Buffer,
  ) {}

  get isDone(): boolean {
    return this.at === this.bytes.length;
  }

  read(): Value {
    const tag = this.bytes[this.at++];
    switch (tag) {
      case Tag.count:
        return this.count();
      case Tag.double:
        return this.bytes.readDoubleLE((this.at += 8) - 8);
      case Tag.bigint:
        return BigInt(this.read() as string);
      case Tag.latin1:
      case Tag.utf16:
      case Tag.binary:
        return this.stretch(tag);
      case Tag.array:
        return this.array();
      case Tag.object:
        return this.object();
      case Tag.traced:
        return this.traced();
      default:
        return tag === Tag.missing ? MISSING : tag === Tag.null ? null : tag === Tag.true;
    }
  }

  private stretch(tag: number): string | Uint8Array {
    const size = this.count();
    const start = this.at;
    this.at += size;
    if (tag === Tag.binary) return new Uint8Array(this.bytes.subarray(start, this.at));
    return this.bytes.toString(tag === Tag.latin1 ? 'latin1' : 'utf16le', start, this.at);
  }

  private array(): Value[] {
    const elements = new Array<Value>(this.count());
    for (let at = 0; at < elements.length; at++) elements[at] = this.read();
    return elements;
  }

  private object(): ValueObject {
    const { names, isAssignable } = this.dictionary;
    const object: MutableObject = {};
    for (let left = this.count(); left > 0; left--) {
      const number = this.count();
      if (isAssignable[number]) object[names[number]] = this.read();
      else setField(object, number === 0 ? (this.read() as string) : names[number], this.read());
    }
    return object;
  }

  private traced(): Value {
    const meta = this.read() as ValueObject;
    const document = this.read();
    this.dictionary.documentMeta!.set(document as object, meta);
    return document;
  }

  private count(): number {
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = this.bytes[this.at++];
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
  }
}
