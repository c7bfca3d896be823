import type { ErrorEntry } from '../../../../errors/entry.js';
import { errorTable } from '../../../../errors/table.js';
import { isFailure } from '../../../../errors/tuffet-error.js';
import { isNumeric, type Value } from '../../../../value/value.js';
import { define, type FunctionContext } from '../../definition/definition.js';
import { nameMatcher } from '../object/options.js';

const ENTRIES: [symbol: string, entry: ErrorEntry][] = Object.entries(errorTable).sort(
  ([, a], [, b]) => a.code - b.code,
);

const APPLIES_TO = 'Server';

function details({ code, description, action, environmental }: ErrorEntry): Value {
  return {
    applies_to: APPLIES_TO,
    code,
    description,
    reason: [description],
    user_action: [action],
    user_error: environmental ? 'No' : 'Yes',
  };
}

/** Finds the text as it is written, or as a regular expression if it is one. */
function finder(pattern: string, context: FunctionContext): (text: string) => boolean {
  const options = { pattern, ignorecase: true };
  const holdsText = nameMatcher(options, false, context)!;
  try {
    const holdsMatch = nameMatcher(options, true, context)!;
    return (text) => holdsText(text) || holdsMatch(text);
  } catch (error) {
    if (isFailure(error, 'evaluation')) return holdsText;
    throw error;
  }
}

export const findError = define({
  names: ['FINDERR'],
  parameters: ['codeOrPattern: value'],
  description:
    'The details of the error with this code, or of all that hold this text or regular expression in any case.',
  body: ([wanted], context) => {
    if (isNumeric(wanted)) return ENTRIES.filter(([, { code }]) => code === wanted).map(([, entry]) => details(entry));
    if (typeof wanted !== 'string') return null;
    const finds = finder(wanted, context);
    return ENTRIES.filter(([symbol, { code, description, action }]) =>
      [symbol, APPLIES_TO, String(code), description, action].some(finds),
    ).map(([, entry]) => details(entry));
  },
});
