import { isUtf8 } from 'node:buffer';
import { deflateSync, unzipSync } from 'node:zlib';
import { MIB } from '../../../../value/limits.js';
import { define, type FunctionContext, type FunctionDefinition } from '../../definition/definition.js';
import { mapSlices } from '../../text/code-points.js';
import { checkTextLength, reserveText } from './building.js';

/** Undefined unless the bytes are zlib or gzip data. A small input can expand enormously, so the room grows in steps. */
function unzip(bytes: Buffer, context: FunctionContext): Buffer | undefined {
  for (let room = MIB, reserved = 0; ; room *= 2) {
    try {
      const plain = unzipSync(bytes, { maxOutputLength: room });
      context.allocate(plain.length - reserved);
      return plain;
    } catch (error) {
      const { code } = error as { code?: unknown };
      if (typeof code === 'string' && code.startsWith('Z_')) return undefined;
      if (code !== 'ERR_BUFFER_TOO_LARGE') throw error;
    }
    context.allocate(room - reserved);
    checkTextLength((reserved = room));
  }
}

function percentEncode(text: string, context: FunctionContext): string {
  reserveText(3 * Buffer.byteLength(text), context);
  const encodeMark = (mark: string): string => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`;
  return mapSlices(text, (slice) => encodeURIComponent(slice.toWellFormed()).replace(/[!'()*]/g, encodeMark));
}

function percentDecode(text: string): string | null {
  try {
    return decodeURIComponent(text);
  } catch {
    return null;
  }
}

export const textEncodingFunctions: readonly FunctionDefinition[] = [
  define({
    names: ['COMPRESS'],
    parameters: ['text: string'],
    description: 'The text compressed with zlib, in base64.',
    body: ([text]) => deflateSync(text).toString('base64'),
  }),
  define({
    names: ['UNCOMPRESS'],
    parameters: ['compressed: string'],
    description: 'The text held by zlib or gzip data in base64, or NULL if it is not such data.',
    body: ([compressed], context) => {
      const plain = unzip(Buffer.from(compressed, 'base64'), context);
      if (!plain || !isUtf8(plain)) return null;
      checkTextLength(plain.length);
      return plain.toString();
    },
  }),
  define({
    names: ['URLENCODE', 'URL_ENCODE'],
    parameters: ['text: string'],
    description: 'The text with everything but ASCII letters, digits and `-_.~` percent-encoded.',
    body: ([text], context) => percentEncode(text, context),
  }),
  define({
    names: ['URLDECODE', 'URL_DECODE'],
    parameters: ['encoded: string'],
    description: 'The text with its percent-encoding undone, or NULL if that is malformed.',
    body: ([encoded]) => percentDecode(encoded),
  }),
];
