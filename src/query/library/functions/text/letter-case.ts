import { mapSlices } from '../../text/code-points.js';

/*
 * Case is mapped one character to one character, whatever stands around it, as Couchbase does. JavaScript's own
 * methods also turn ß into SS, and give Σ a different lower case at the end of a word.
 */

const LOWERS_SPECIALLY = /[Σİ]/;
const WORD_START = /(?<![\p{L}\p{N}\p{M}_]|[\p{L}\p{M}]['’])\p{L}/gu;
/** The most UTF-16 units that `WORD_START` looks back at. */
const LOOK_BACK = 3;
const NOT_UPPER = /[a-z]+|\p{Changes_When_Uppercased}/gu;

export function lowerCase(text: string): string {
  if (!LOWERS_SPECIALLY.test(text)) return text.toLowerCase();
  return mapSlices(text, (slice) => slice.replace(/[Σİ]/g, (letter) => (letter === 'Σ' ? 'σ' : 'i')).toLowerCase());
}

export function upperCase(text: string): string {
  const upper = text.toUpperCase();
  return upper.length === text.length ? upper : mapSlices(text, (slice) => slice.replace(NOT_UPPER, upperIfSameLength));
}

export function titleCase(text: string): string {
  const lower = lowerCase(text);
  return mapSlices(lower, (slice, offset) => {
    const before = lower.slice(Math.max(0, offset - LOOK_BACK), offset);
    return (before + slice).replace(WORD_START, upperIfSameLength).slice(before.length);
  });
}

function upperIfSameLength(text: string): string {
  const upper = text.toUpperCase();
  return upper.length === text.length ? upper : text;
}
