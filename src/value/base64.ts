const NOT_A_DIGIT = /[^A-Za-z0-9+/]/;

/** Reads standard, padded base64, which may be broken into lines. `Buffer.from` alone skips what it cannot read. */
export function decodeBase64(text: string): Buffer | undefined {
  const compact = text.replace(/[\r\n]/g, '');
  const padding = compact.endsWith('==') ? 2 : compact.endsWith('=') ? 1 : 0;
  const isValid = compact.length % 4 === 0 && !NOT_A_DIGIT.test(compact.slice(0, compact.length - padding));
  return isValid ? Buffer.from(compact, 'base64') : undefined;
}
