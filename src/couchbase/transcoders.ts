// The SDK sends a server bytes and flags. Tuffet stores JSON as a value, which statements and indexes can read, so bytes
// become a value where that loses nothing, and the default transcoder skips the bytes altogether.
import type { Untyped } from '../api/types.js';
import { isError } from '../host/identity.js';
import { parseJson } from '../value/parse-json.js';
import { stringifyJson } from '../value/stringify-json.js';
import type { Value } from '../value/value.js';
import { explained } from './calls.js';
import { CouchbaseError, DecodingFailureError, EncodingFailureError, type ErrorClass } from './errors.js';

/** The flags that Couchbase's SDKs share: the format in the top byte, and Node's older one in the lowest. */
const FLAGS = { json: 0x02000000, bytes: 0x03000002, text: 0x04000004 } as const;

type Format = keyof typeof FLAGS;

export interface Transcoder {
  encode(value: Untyped): [Buffer, number];
  decode(bytes: Buffer, flags: number): Untyped;
}

/** A document as Tuffet's own calls take and give it. */
export interface Stored {
  readonly content: unknown;
  readonly flags: number;
}

export class DefaultTranscoder implements Transcoder {
  encode(value: Untyped): [Buffer, number] {
    if (Buffer.isBuffer(value)) return [value, FLAGS.bytes];
    if (typeof value === 'string') return [Buffer.from(value), FLAGS.text];
    return [Buffer.from(JSON.stringify(value)), FLAGS.json];
  }

  decode(bytes: Buffer, flags: number): Untyped {
    const format = formatOf(flags);
    if (format === 'text') return bytes.toString();
    const value = format === 'json' ? jsonIn(bytes) : undefined;
    return value === undefined ? bytes : value;
  }
}

export class RawBinaryTranscoder implements Transcoder {
  encode(value: Buffer): [Buffer, number] {
    if (Buffer.isBuffer(value)) return [value, FLAGS.bytes];
    throw explained(EncodingFailureError, 'RawBinaryTranscoder takes a Buffer.');
  }

  decode(bytes: Buffer, flags: number): Untyped {
    return inFormat('bytes', bytes, flags);
  }
}

export class RawStringTranscoder implements Transcoder {
  encode(value: string): [Buffer, number] {
    if (typeof value === 'string') return [Buffer.from(value), FLAGS.text];
    throw explained(EncodingFailureError, 'RawStringTranscoder takes a string.');
  }

  decode(bytes: Buffer, flags: number): string {
    return inFormat('text', bytes, flags).toString();
  }
}

export class RawJsonTranscoder implements Transcoder {
  encode(value: string | Buffer): [Buffer, number] {
    if (typeof value === 'string' || Buffer.isBuffer(value)) return [Buffer.from(value), FLAGS.json];
    throw explained(EncodingFailureError, 'RawJsonTranscoder takes JSON in a string or a Buffer.');
  }

  decode(bytes: Buffer, flags: number): Buffer {
    return inFormat('json', bytes, flags);
  }
}

const DEFAULT_TRANSCODER = new DefaultTranscoder();

function formatOf(flags: number): Format | undefined {
  const isShared = flags >>> 24 !== 0;
  const matches = (known: number): boolean => (isShared ? known >>> 24 === flags >>> 24 : (known & 0xff) === flags);
  return (Object.keys(FLAGS) as Format[]).find((format) => matches(FLAGS[format]));
}

function inFormat(format: Format, bytes: Buffer, flags: number): Buffer {
  if (formatOf(flags) === format) return bytes;
  throw explained(DecodingFailureError, `The flags of the document do not say that it is ${format}.`);
}

function jsonIn(bytes: Buffer): Value {
  try {
    return parseJson(new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(bytes));
  } catch {
    return undefined;
  }
}

/** A copy of what the SDK would send. What `JSON.stringify` refuses is left to Tuffet, which takes a `bigint`. */
export function asJson(value: unknown): unknown {
  try {
    const text = JSON.stringify(value) as string | undefined;
    return text && JSON.parse(text);
  } catch {
    return value;
  }
}

export function encode(value: unknown, transcoder: Transcoder | undefined): Stored {
  if (!transcoder && typeof value !== 'string' && !Buffer.isBuffer(value)) {
    return { content: asJson(value), flags: FLAGS.json };
  }
  const [bytes, flags] = failingAs(EncodingFailureError, () => (transcoder ?? DEFAULT_TRANSCODER).encode(value));
  const format = formatOf(flags);
  const json = format === 'bytes' ? undefined : jsonIn(bytes);
  const isJson = json !== undefined && (format === 'json' || stringifyJson(json) === bytes.toString());
  return { content: isJson ? json : bytes, flags };
}

export function decode({ content, flags }: Stored, transcoder: Transcoder | undefined): unknown {
  const isBinary = ArrayBuffer.isView(content);
  if (!transcoder && !isBinary && formatOf(flags) !== 'text') return content;
  const bytes = isBinary
    ? Buffer.from(content.buffer, content.byteOffset, content.byteLength)
    : Buffer.from(stringifyJson(content as Value));
  return failingAs(DecodingFailureError, () => (transcoder ?? DEFAULT_TRANSCODER).decode(bytes, flags));
}

function failingAs<Result>(Class: ErrorClass, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw error instanceof CouchbaseError ? error : explained(Class, isError(error) ? error : String(error));
  }
}
