import { TuffetError } from '../../../errors/tuffet-error.js';
import { Re2Pattern } from './regex/re2.js';

/** RE2's bit for "only at the start of the text". */
const BEGIN_TEXT = 4;

/**
 * Text that every string matched by an RE2 pattern starts with, or '' when none is known, as for an invalid pattern.
 * `extent` is 'whole' for REGEXP_LIKE. It is 'part' for REGEXP_CONTAINS, whose pattern must then begin with `^` or `\A`.
 * The answer does not hold for a call that passes flags.
 */
export function regexpPrefix(pattern: string, extent: 'whole' | 'part'): string {
  try {
    const isAnchored = ((Re2Pattern.of(pattern).regex.re2().cond as number) & BEGIN_TEXT) !== 0;
    if (extent === 'part' && !isAnchored) return '';
    return Re2Pattern.of(pattern.replace(/^(?:\^|\\A)/, '')).prefix;
  } catch (error) {
    if (error instanceof TuffetError) return '';
    throw error;
  }
}
