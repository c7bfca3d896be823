import { sortedNames } from '../../../../value/collation.js';
import {
  getField,
  isArray,
  isObject,
  setField,
  type MutableObject,
  type Value,
  type ValueObject,
} from '../../../../value/value.js';
import { define, type FunctionContext } from '../../definition/definition.js';
import { reserve } from '../../definition/reserve.js';
import { flag, nameMatcher } from '../object/options.js';

/** What happens to a field, and to everything inside it that no filter names. */
interface Treatment {
  readonly omit: boolean;
  readonly hideName: boolean;
  readonly mask: (text: string) => string;
}

interface Filter {
  /** Undefined when the filter has no pattern. */
  readonly matches: ((name: string) => boolean) | undefined;
  readonly exclude: boolean;
  readonly treatment: Treatment;
}

const SPARED: Treatment = { omit: false, hideName: false, mask: (text) => text };

function toFilter(options: ValueObject, context: FunctionContext): Filter {
  const given = getField(options, 'mask');
  const cover = typeof given === 'string' ? given : 'x';
  const hidden = flag(options, 'strict', false) ? /./gsu : /[\p{L}\p{M}\p{N}]/gu;
  const isFixed = flag(options, 'fixedlength', false);
  // In a replacement, `$` would start a reference to the very text that is being hidden.
  const replacement = cover.split('$').join('$$');
  const mask = (text: string): string => {
    context.allocate(cover.length * (isFixed ? 1 : text.length));
    return isFixed ? cover : text.replace(hidden, replacement);
  };
  return {
    matches: nameMatcher(options, flag(options, 'regex', false), context),
    exclude: flag(options, 'exclude', false),
    treatment: { omit: flag(options, 'omit', false), hideName: flag(options, 'name', false), mask },
  };
}

/** The first filter that covers the field decides. One that covers it without naming it yields to the parent's. */
function treatmentOf(name: string, filters: readonly Filter[], inherited?: Treatment): Treatment | undefined {
  for (const { matches, exclude, treatment } of filters) {
    if (matches?.(name)) return exclude ? SPARED : treatment;
    if (!matches || exclude) return inherited ?? treatment;
  }
  return inherited;
}

/** `f` and the field's position in name order, unless the object has such a field of its own. */
function hiddenName(object: ValueObject, position: number): string {
  let name = `f${String(position).padStart(4, '0')}`;
  while (Object.hasOwn(object, name)) name += '_';
  return name;
}

function redacted(value: Value, filters: readonly Filter[], treatment?: Treatment): Value {
  if (typeof value === 'string') {
    // A string outside any object has no name, so only a filter that needs no match covers it.
    const covering = treatment ?? filters.find(({ matches, exclude }) => !matches || exclude)?.treatment;
    return covering?.mask(value) ?? value;
  }
  if (isArray(value)) return value.map((element) => redacted(element, filters, treatment));
  if (!isObject(value)) return value;
  const result: MutableObject = {};
  sortedNames(value).forEach((name, at) => {
    const own = treatmentOf(name, filters, treatment);
    if (!own?.omit) setField(result, own?.hideName ? hiddenName(value, at) : name, redacted(value[name], filters, own));
  });
  return result;
}

export const redact = define({
  names: ['REDACT'],
  parameters: ['value: value', '...filter: object'],
  description:
    'The value with the letters and digits of its strings masked. The first filter whose `pattern` (with `regex`, `exact`, `ignorecase`, `exclude`) covers a field decides how: `mask`, `strict`, `fixedlength`, `name`, `omit`.',
  body: ([value, ...options], context) => {
    reserve(value, context);
    const filters = (options.length > 0 ? options : [{}]).map((filter) => toFilter(filter, context));
    return redacted(value, filters);
  },
});
