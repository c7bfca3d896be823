/** V8 keeps tables for only this much of what it searches for. Beyond it, a search can take quadratic time. */
export const LONGEST_NATIVE_SEARCH = 250;

/** Like `indexOf`, in time that is linear however the two texts repeat themselves. */
export function indexOfText(text: string, search: string, from = 0): number {
  if (search.length <= LONGEST_NATIVE_SEARCH) return text.indexOf(search, from);
  const first = text.indexOf(search.slice(0, LONGEST_NATIVE_SEARCH), from);
  if (first < 0 || first + search.length > text.length) return -1;
  if (text.startsWith(search, first)) return first;

  // Knuth, Morris and Pratt: `borders[n]` is the longest proper prefix of the first n + 1 units that also ends them.
  const borders = new Int32Array(search.length);
  const extend = (matched: number, unit: number): number => {
    let length = matched;
    while (length > 0 && search.charCodeAt(length) !== unit) length = borders[length - 1];
    return search.charCodeAt(length) === unit ? length + 1 : 0;
  };
  for (let at = 1; at < search.length; at++) borders[at] = extend(borders[at - 1], search.charCodeAt(at));
  for (let at = first, matched = 0; at < text.length; at++) {
    if ((matched = extend(matched, text.charCodeAt(at))) === search.length) return at + 1 - matched;
  }
  return -1;
}
