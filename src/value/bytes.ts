/**
 * Bytes held as a string with one byte per character. Such strings are cheap to join, work as `Map` keys,
 * and `<` orders them as LevelDB orders the bytes.
 */
export type Bytes = string;

// eslint-disable-next-line no-control-regex -- the range is all of ASCII
const BEYOND_ASCII = /[^\x00-\x7f]/;

/** UTF-8. A lone surrogate is encoded like any other code point, so that different texts never share bytes. */
export function textToBytes(text: string): Bytes {
  if (!BEYOND_ASCII.test(text)) return text;
  if (text.isWellFormed()) return Buffer.from(text).toString('latin1');
  let bytes = '';
  for (const character of text) {
    const unit = character.charCodeAt(0);
    bytes += character.isWellFormed()
      ? textToBytes(character)
      : String.fromCharCode(0xed, 0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f));
  }
  return bytes;
}

export function bytesToText(bytes: Bytes): string {
  if (!BEYOND_ASCII.test(bytes)) return bytes;
  const pieces = bytes.split(/(\xed[\xa0-\xbf][\x80-\xbf])/);
  const surrogate = (piece: Bytes): string =>
    String.fromCharCode(0xd000 | ((piece.charCodeAt(1) & 0x3f) << 6) | (piece.charCodeAt(2) & 0x3f));
  return pieces.map((piece, at) => (at % 2 ? surrogate(piece) : Buffer.from(piece, 'latin1').toString())).join('');
}

export function compareBytes(a: Bytes, b: Bytes): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Big-endian, so that byte order is numeric order. */
export function uint32ToBytes(value: number): Bytes {
  return String.fromCharCode(value >>> 24, (value >>> 16) & 0xff, (value >>> 8) & 0xff, value & 0xff);
}

export function bytesToUint32(bytes: Bytes, at = 0): number {
  const high = (bytes.charCodeAt(at) << 24) | (bytes.charCodeAt(at + 1) << 16);
  return (high | (bytes.charCodeAt(at + 2) << 8) | bytes.charCodeAt(at + 3)) >>> 0;
}

/** The least bytes that sort after everything that starts with `prefix`, which must not be all 0xff. */
export function afterPrefix(prefix: Bytes): Bytes {
  let last = prefix.length - 1;
  while (prefix.charCodeAt(last) === 0xff) last--;
  return prefix.slice(0, last) + String.fromCharCode(prefix.charCodeAt(last) + 1);
}

const NOT_A_DIGIT = /[^A-Za-z0-9+/]/;

/** Reads standard, padded base64, which may be broken into lines. `Buffer.from` alone skips what it cannot read. */
export function decodeBase64(text: string): Buffer | undefined {
  const compact = text.replace(/[\r\n]/g, '');
  const padding = compact.endsWith('==') ? 2 : compact.endsWith('=') ? 1 : 0;
  const isValid = compact.length % 4 === 0 && !NOT_A_DIGIT.test(compact.slice(0, compact.length - padding));
  return isValid ? Buffer.from(compact, 'base64') : undefined;
}
