import { compareStrings } from '../../../../value/collation.js';
import {
  getField,
  isArray,
  isObject,
  MISSING,
  setField,
  type MutableObject,
  type Value,
  type ValueObject,
} from '../../../../value/value.js';
import { define, type FunctionContext } from '../../definition/definition.js';
import { element, nameIgnoringCase, slice, star } from '../../operators/navigation.js';
import { pair } from './inspect.js';
import { flag } from './options.js';
import { partChosenBy, placeMatcher, placesIn, rootPlace, type Place } from './places.js';

type Options = ValueObject | undefined;

function paths(object: ValueObject, options: Options, context: FunctionContext): string[] {
  const matches = placeMatcher(options, context);
  const composites = flag(options, 'composites', true);
  const subscripts = flag(options, 'arraysubscript', true);
  const found: string[] = [];
  /** True when there is a field at any depth inside the place. Elements are steps to fields, and are not listed. */
  const visit = (parent: Place): boolean => {
    let holdsFields = false;
    for (const place of placesIn(parent, subscripts, context)) {
      const isComposite = visit(place);
      const isField = isObject(parent.value);
      if (isField && (composites || !isComposite) && matches(place)) found.push(place.path);
      holdsFields ||= isField || isComposite;
    }
    return holdsFields;
  };
  visit(rootPlace(object));
  found.sort(compareStrings);
  return flag(options, 'unique', true) ? found.filter((path, at) => path !== found[at - 1]) : found;
}

function nestedPairs(object: ValueObject, options: Options, context: FunctionContext): Value[] {
  const matches = placeMatcher(options, context);
  const composites = flag(options, 'composites', false);
  const label = partChosenBy(options, 'report');
  const found: Place[] = [];
  const visit = (place: Place): void => {
    const inside = placesIn(place, true, context);
    if ((composites || inside.length === 0) && matches(place)) found.push(place);
    inside.forEach(visit);
  };
  placesIn(rootPlace(object), true, context).forEach(visit);
  found.sort((a, b) => compareStrings(a[label], b[label]) || compareStrings(a.path, b.path));
  return found.map((place) => pair(place[label], place.value, options));
}

function filtered(object: ValueObject, options: Options, context: FunctionContext): Value {
  const matches = placeMatcher(options, context);
  const composites = flag(options, 'composites', true);
  const subscripts = flag(options, 'arraysubscript', true);
  /** What is left of the value at a place, or MISSING when nothing in it matches. */
  const remainder = (place: Place): Value => {
    const canMatch = place.path !== '';
    if (canMatch && composites && matches(place)) return place.value ?? null;
    const inside = placesIn(place, subscripts, context);
    if (inside.length === 0) return canMatch && !composites && matches(place) ? (place.value ?? null) : MISSING;
    const kept = inside.map(remainder);
    if (kept.every((value) => value === MISSING)) return MISSING;
    if (isArray(place.value)) return kept.filter((value) => value !== MISSING);
    const fields: MutableObject = {};
    inside.forEach(({ field }, at) => setField(fields, field, kept[at]));
    return fields;
  };
  return remainder(rootPlace(object)) ?? null;
}

/** Functions that reach every depth of an object, and name places by path. */
export const nested = [
  define({
    names: ['OBJECT_FIELD'],
    parameters: ['object: object', 'path: string'],
    description: 'The value at a path such as `"lines[0].price"`, or NULL if there is none.',
    body: ([object, path], context) => readPath(object, path, context) ?? null,
  }),
  define({
    names: ['OBJECT_FILTER'],
    parameters: ['object: object', 'options?: object'],
    description:
      'The object cut down to the fields and elements that match `pattern`, or NULL if none does. It takes the options of OBJECT_PATHS but `unique`.',
    body: ([object, options], context) => filtered(object, options, context),
  }),
  define({
    names: ['OBJECT_PAIRS_NESTED'],
    parameters: ['object: object', 'options?: object'],
    description:
      'A `{"name", "val"}` for each innermost field and element, sorted by path. It takes the pattern options of OBJECT_PATHS, and `composites` (TRUE lists arrays and objects too), `types` and `report` ("path" or "field").',
    body: ([object, options], context) => nestedPairs(object, options, context),
  }),
  define({
    names: ['OBJECT_PATHS'],
    parameters: ['object: object', 'options?: object'],
    description:
      'The sorted paths of the fields at all depths. `pattern` picks some, tuned by `regex` (TRUE), `exact`, `ignorecase` and `patternspace` ("path" or "field"). FALSE for `composites` keeps only innermost fields, for `arraysubscript` writes `[*]`, and for `unique` keeps repeats.',
    body: ([object, options], context) => paths(object, options, context),
  }),
];

/** A name, in backticks or bare, or a subscript. Bare names are wider than the language's, as OBJECT_PATHS writes them. */
const STEP = /(?:^|(?<!^)\.)(?:((?:`[^`]*`)+)(i?)|([^.[`]+))|\[(?:(-?\d+)|(-?\d*):(-?\d*)|\*)\]/y;

/** Follows a path such as ``a.`b c`[0]``. MISSING if it leads nowhere, or is not a path. */
function readPath(start: Value, path: string, context: FunctionContext): Value {
  let value = start;
  for (STEP.lastIndex = 0; STEP.lastIndex < path.length && value !== MISSING;) {
    const step: (string | undefined)[] | null = STEP.exec(path);
    if (!step) return MISSING;
    const [, quoted, ignoreCase, bare, index, from, to] = step;
    const name = bare ?? quoted?.slice(1, -1).replaceAll('``', '`');
    if (name !== undefined) value = getField(value, ignoreCase ? (nameIgnoringCase(value, name) as string) : name);
    else if (index !== undefined) value = element(value, Number(index));
    else if (from !== undefined) value = slice(value, Number(from), ...(to ? [Number(to)] : []));
    else value = star(value, context);
  }
  return path === '' ? MISSING : value;
}
