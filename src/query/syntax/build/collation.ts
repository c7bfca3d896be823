import { failure } from '../../../errors/tuffet-error.js';
import { didYouMean, quote } from '../../../errors/wording.js';
import { ROOT_LOCALE, type Collation } from '../../library/text/collation.js';
import type { CollationContext, CollationOptionContext } from '../generated/SqlppParser.js';
import { offsetOf } from './source.js';

const OPTION = /^(NO)?(UNICODE|CASE|DIAC)(?:(?<=DIAC)RITICS?)?$/;
const NAMES = ['UNICODE', 'NOCASE', 'NODIACRITIC', 'NOUNICODE', 'CASE', 'DIACRITIC'];

export function buildCollation(context: CollationContext): Collation {
  const isOn = new Map<string, boolean>();
  let locale = ROOT_LOCALE;
  for (const option of context.collationOption()) {
    const word = option.start!.text!;
    const [, negated, name] = OPTION.exec(word.toUpperCase()) ?? [];
    if (!name)
      refuse(
        `COLLATE has no option ${quote(word)}.${didYouMean(word, NAMES) || ` It takes ${NAMES.join(', ')}.`}`,
        option,
      );
    if (isOn.has(name)) refuse(`COLLATE has ${quote(word)} or its opposite twice.`, option);
    isOn.set(name, !negated);
    if (!option.COLON()) continue;
    if (name !== 'UNICODE' || negated) refuse('A locale belongs after UNICODE, as in UNICODE:sv.', option);
    locale = localeOf(option);
  }
  const ignored = { ignoresCase: isOn.get('CASE') === false, ignoresDiacritics: isOn.get('DIAC') === false };
  if (isOn.get('UNICODE') !== false) return { locale, ...ignored };
  return ignored.ignoresDiacritics ? refuse('NODIACRITIC cannot go with NOUNICODE.', context) : ignored;
}

function localeOf(option: CollationOptionContext): string {
  const tag = option.stop!.text!.replace(/^["'`]|["'`]$/g, '').replaceAll('_', '-');
  try {
    const [supported] = Intl.Collator.supportedLocalesOf(tag);
    if (supported) return supported;
  } catch {
    // A malformed tag is as unknown as any other.
  }
  return refuse(
    `This runtime has no collation for the locale ${quote(tag)}. Give a tag such as sv or "de-AT".`,
    option,
  );
}

function refuse(message: string, context: CollationContext | CollationOptionContext): never {
  throw failure('invalidCollation', message, { offset: offsetOf(context) });
}
