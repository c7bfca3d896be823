/** A shorter list is not worth a token of its own. */
const FEWEST_ATOMS = 16;
const ATOM =
  /[ \t\r\n]*(?:(?<number>-?\d+(?:\.\d+)?(?:e[+-]?\d+)?)|(?<string>'[^'\\]*'|"[^"\\]*")|(?<parameter>\?|[$@](?:[a-z_]\w*|\d+))|(?<word>null|true|false))[ \t\r\n]*/iy;

export interface ListAtom {
  readonly kind: 'number' | 'string' | 'parameter' | 'word';
  readonly text: string;
  readonly at: number;
}

export interface AtomList {
  readonly atoms: readonly ListAtom[];
  readonly end: number;
}

/**
 * Reads a long list of simple literals and parameters, from the bracket at `start`. Programs generate such lists for IN,
 * and the parser would take twenty times as long over each element.
 */
export function readAtomList(text: string, start: number): AtomList | undefined {
  const close = text[start] === '(' ? ')' : ']';
  const atoms: ListAtom[] = [];
  for (let at = start + 1; ; at++) {
    ATOM.lastIndex = at;
    const match = ATOM.exec(text);
    if (!match) return undefined;
    const { number, string, parameter, word } = match.groups as Partial<Record<ListAtom['kind'], string>>;
    const atom = number ?? string ?? parameter ?? word!;
    const kind = number ? 'number' : string ? 'string' : parameter ? 'parameter' : 'word';
    atoms.push({ kind, text: atom, at: at + match[0].indexOf(atom) });
    at = ATOM.lastIndex;
    if (text[at] !== ',')
      return text[at] === close && atoms.length >= FEWEST_ATOMS ? { atoms, end: at + 1 } : undefined;
  }
}
