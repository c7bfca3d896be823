/*
 * Case is mapped one character to one character, whatever stands around it, as Couchbase does. JavaScript's own
 * methods also turn ß into SS, and give Σ a different lower case at the end of a word.
 */

const LOWERS_SPECIALLY = /[Σİ]/;
const WORD_START = /(?<![\p{L}\p{N}\p{M}_]|[\p{L}\p{M}]['’])\p{L}/gu;

export function lowerCase(text: string): string {
  return (LOWERS_SPECIALLY.test(text) ? text.replaceAll('Σ', 'σ').replaceAll('İ', 'i') : text).toLowerCase();
}

export function upperCase(text: string): string {
  const upper = text.toUpperCase();
  return upper.length === text.length ? upper : text.replace(/[a-z]+|\p{Changes_When_Uppercased}/gu, upperIfSameLength);
}

export function titleCase(text: string): string {
  return lowerCase(text).replace(WORD_START, upperIfSameLength);
}

function upperIfSameLength(text: string): string {
  const upper = text.toUpperCase();
  return upper.length === text.length ? upper : text;
}
