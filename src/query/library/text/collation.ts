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

const orders = new LRUCache<string, TextOrder>({ max: 64 });
const ordersByIdentity = new WeakMap<Collation, TextOrder>();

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
export function folded(text: string, { locale, ignoresCase, ignoresDiacritics }: Collation): string {
  if (!locale) return ignoresCase ? text.replace(/[A-Z]+/g, (run) => run.toLowerCase()) : text;
  const cased = ignoresCase ? text.toLocaleLowerCase(locale).replaceAll('ς', 'σ') : text;
  return (ignoresDiacritics ? cased.normalize('NFD').replace(/[\u0300-\u036f]/g, '') : cased).normalize('NFC');
}

/** As it is written after COLLATE. */
export function collationText({ locale, ignoresCase, ignoresDiacritics }: Collation): string {
  const unicode = !locale ? 'nounicode' : locale === ROOT_LOCALE ? 'unicode' : `unicode:"${locale}"`;
  return `${unicode}${ignoresCase ? ' nocase' : ''}${ignoresDiacritics ? ' nodiacritic' : ''}`;
}
