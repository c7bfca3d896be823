import type { Untyped } from '../api/types.js';
import { explained } from './calls.js';
import { InvalidArgumentError } from './errors.js';

export interface Cas {
  toString(): string;
  toJSON(): Untyped;
}

export type CasInput = Cas | string | Buffer;

const CAS_BYTES = 8;

function decimal(this: Buffer): string {
  return this.readBigUInt64LE().toString();
}

const CAS_PROTOTYPE = Object.create(Buffer.prototype as object, {
  toString: { value: decimal },
  toJSON: { value: decimal },
}) as object;

/** As in the SDK, a CAS is a Buffer that prints as a decimal number, so that it survives JSON and an ETag. */
export function toCas(cas: number): Cas {
  const bytes = Buffer.alloc(CAS_BYTES);
  bytes.writeBigInt64LE(BigInt(cas));
  return Object.setPrototypeOf(bytes, CAS_PROTOTYPE) as Cas;
}

/** It also takes the number that `META().cas` gives. */
export function fromCas(cas: CasInput | null | undefined): number | undefined {
  if (cas === undefined || cas === null) return undefined;
  const isBytes = ArrayBuffer.isView(cas) && cas.byteLength === CAS_BYTES;
  const text = isBytes ? decimal.call(Buffer.from(cas.buffer, cas.byteOffset, CAS_BYTES)) : String(cas);
  if (/^\d{1,20}$/.test(text)) return Number(text);
  throw explained(InvalidArgumentError, 'A cas must come from an earlier result, or be the string of one.');
}
