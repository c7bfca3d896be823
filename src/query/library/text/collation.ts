import { LRUCache } from 'lru-cache';
import { compareStrings } from '../../../value/collation.js';

/** How COLLATE compares strings. It is a value, so that an operator can take it. */
export type Collation = {
  /** Without one, strings compare by code point, and only the case of ASCII letters can be ignored. */
  readonly locale?: string;
  readonly ignoresCase: boolean;
  readonly ignoresDiacritics: boolean;
};

export type TextOrder = (a: string, b: string) => number;

/** English has Unicode's own order. The machine's locale would make a result depend on where it runs. */
export const ROOT_LOCALE = 'en';

const ASCII_LETTERS = 'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ';
const MOST_REMEMBERED_LETTERS = 8192;

const orders = new LRUCache<string, TextOrder>({ max: 64 });
const ordersByIdentity = new WeakMap<Collation, TextOrder>();
const baseLetters = new WeakMap<TextOrder, Map<string, string>>();

export function orderOf(collation: Collation): TextOrder {
  let order = ordersByIdentity.get(collation);
  if (!order) {
    const name = collationText(collation);
    orders.set(name, (order = orders.get(name) ?? createOrder(collation)));
    ordersByIdentity.set(collation, order);
  }
  return order;
}

function createOrder(collation: Collation): TextOrder {
  const { locale, ignoresCase, ignoresDiacritics } = collation;
  if (!locale) return (a, b) => compareStrings(folded(a, collation), folded(b, collation));
  const sensitivity = ignoresCase ? (ignoresDiacritics ? 'base' : 'accent') : ignoresDiacritics ? 'case' : 'variant';
  return new Intl.Collator(locale, { sensitivity }).compare;
}

/** The text without what the collation ignores. */
export function folded(text: string, collation: Collation): string {
  const { locale, ignoresCase, ignoresDiacritics } = collation;
  if (!locale) return ignoresCase ? text.replace(/[A-Z]+/g, (run) => run.toLowerCase()) : text;
  const cased = ignoresCase ? text.toLocaleLowerCase(locale).replaceAll('ς', 'σ') : text;
  const composed = cased.normalize('NFC');
  if (!ignoresDiacritics) return composed;
  const order = orderOf(collation);
  return composed.replace(/[^\p{ASCII}]/gu, (character) => baseLetter(character, order));
}

/** The collator says what is an accent: "ł" is an "l" though it has no mark to remove, and in Swedish "ö" is no "o". */
function baseLetter(character: string, order: TextOrder): string {
  let known = baseLetters.get(order);
  if (!known || known.size === MOST_REMEMBERED_LETTERS) baseLetters.set(order, (known = new Map<string, string>()));
  let base = known.get(character);
  if (base === undefined) {
    const bare = character.normalize('NFD').replace(/\p{M}/gu, '').normalize('NFC');
    const candidates = /\p{sc=Latin}/u.test(character) ? [...ASCII_LETTERS, bare] : [bare];
    known.set(character, (base = candidates.find((each) => order(each, character) === 0) ?? character));
  }
  return base;
}

/** As it is written after COLLATE. */
export function collationText({ locale, ignoresCase, ignoresDiacritics }: Collation): string {
  const unicode = !locale ? 'nounicode' : locale === ROOT_LOCALE ? 'unicode' : `unicode:"${locale}"`;
  return `${unicode}${ignoresCase ? ' nocase' : ''}${ignoresDiacritics ? ' nodiacritic' : ''}`;
}
