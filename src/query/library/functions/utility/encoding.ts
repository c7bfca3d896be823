import { isUtf8 } from 'node:buffer';
import { md4 } from 'js-md4';
import { LRUCache } from 'lru-cache';
import { nodeCrypto } from '../../../../host/node-crypto.js';
import { decodeBase64 } from '../../../../value/bytes.js';
import { getField, isBinary, isObject, MISSING, type Value } from '../../../../value/value.js';
import { define, type FunctionContext } from '../../definition/definition.js';
import { decodeJson, encodeJson } from '../json.js';

const tables = new LRUCache<number, Int32Array>({ max: 8, memoMethod: remainders });

/** CRC-32 in hexadecimal, for any polynomial in reversed notation. `zlib.crc32` knows only IEEE's. */
export function crc32(bytes: Uint8Array, polynomial: number): string {
  const table = tables.memo(polynomial);
  let crc = -1;
  for (let at = 0; at < bytes.length; at++) crc = table[(crc ^ bytes[at]) & 0xff] ^ (crc >>> 8);
  return (~crc >>> 0).toString(16).padStart(8, '0');
}

function remainders(polynomial: number): Int32Array {
  return Int32Array.from({ length: 256 }, (_, byte) => {
    let remainder = byte;
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? polynomial : 0);
    return remainder;
  });
}

const OPENSSL_ALGORITHMS = new Set(['md5', 'sha224', 'sha256', 'sha384', 'sha512', 'sha512/224', 'sha512/256']);

const POLYNOMIALS = new Map([
  ['ieee', 0xedb88320],
  ['castagnoli', 0x82f63b78],
  ['koopman', 0xeb31d82e],
]);

function bytesOf(value: Value, context: FunctionContext): Buffer {
  return isBinary(value)
    ? Buffer.from(value.buffer, value.byteOffset, value.length)
    : Buffer.from(encodeJson(value, context));
}

function polynomialOf(option: Value = 'ieee'): number | undefined {
  const isNumeral = typeof option === 'string' && /^(\d+|0x[\da-f]+)$/i.test(option);
  const number = isNumeral
    ? Number(option)
    : typeof option === 'string'
      ? POLYNOMIALS.get(option.toLowerCase())
      : option;
  return typeof number === 'number' && number >>> 0 === number ? number : undefined;
}

function hash(input: Value, options: Value, context: FunctionContext): string | null {
  const chosen = isObject(options) ? getField(options, 'algorithm') : options;
  const algorithm = chosen === MISSING ? 'sha256' : typeof chosen === 'string' ? chosen.toLowerCase() : '';
  const bytes = typeof input === 'string' ? Buffer.from(input) : bytesOf(input, context);
  if (OPENSSL_ALGORITHMS.has(algorithm))
    return nodeCrypto().createHash(algorithm.replace('/', '-')).update(bytes).digest('hex');
  if (algorithm === 'md4') return md4.hex(bytes);
  const polynomial = algorithm === 'crc32' ? polynomialOf(getField(options, 'polynomial')) : undefined;
  return polynomial === undefined ? null : crc32(bytes, polynomial);
}

function fromBase64(text: string, context: FunctionContext): Value {
  const bytes = decodeBase64(text);
  if (!bytes) return null;
  const value = isUtf8(bytes) ? decodeJson(bytes.toString(), context) : MISSING;
  return value === MISSING ? new Uint8Array(bytes) : value;
}

/** Functions that work on the bytes of a value. */
export const encoding = [
  define({
    names: ['BASE64', 'BASE64_ENCODE'],
    parameters: ['value: nullable'],
    description: "The base64 of the value's JSON text, or of its bytes if it is binary.",
    body: ([value], context) => {
      const bytes = bytesOf(value, context);
      context.allocate(Math.ceil(bytes.length / 3) * 4);
      return bytes.toString('base64');
    },
  }),
  define({
    names: ['BASE64_DECODE'],
    parameters: ['text: string'],
    description:
      'The value that BASE64 turned into this text: binary unless the bytes are JSON. NULL if it is not base64.',
    body: ([text], context) => fromBase64(text, context),
  }),
  define({
    names: ['HASHBYTES'],
    parameters: ['input: value', 'options?: value'],
    description:
      'The hexadecimal hash of a string, of bytes, or of the JSON text of another value. `options` is an algorithm, or `{"algorithm", "polynomial"}`: sha256 (the default), sha224, sha384, sha512, sha512/224, sha512/256, md4, md5, or crc32 with ieee (the default), castagnoli, koopman or a 32-bit number. NULL for any other.',
    body: ([input, options], context) => hash(input, options, context),
  }),
];
