import { getField, isArray, isObject, type Value, type ValueObject } from '../../../../value/value.js';
import type { FunctionContext } from '../../definition/definition.js';
import { flag, nameMatcher } from './options.js';

/** What a place costs beside its path. */
const PLACE_BYTES = 64;
const PLAIN_NAME = /^[\p{L}\p{M}\p{N}_$-]+$/u;

/** A field or an element, at any depth of an object. */
export interface Place {
  /** Empty for the object itself. */
  readonly path: string;
  /** The last name on the path. For an element, that is the name of its array. */
  readonly field: string;
  readonly value: Value;
}

export function rootPlace(object: ValueObject): Place {
  return { path: '', field: '', value: object };
}

/** The places directly inside one. Without `subscripts`, every element's step is `[*]`. */
export function placesIn({ path, field, value }: Place, subscripts: boolean, context: FunctionContext): Place[] {
  const place = (step: string, name: string, member: Value): Place => {
    context.allocate(PLACE_BYTES + path.length + step.length);
    return { path: path + step, field: name, value: member };
  };
  if (isArray(value)) return value.map((element, at) => place(subscripts ? `[${at}]` : '[*]', field, element));
  if (!isObject(value)) return [];
  return Object.keys(value).map((name) => place((path && '.') + nameInPath(name), name, value[name]));
}

function nameInPath(name: string): string {
  return PLAIN_NAME.test(name) ? name : `\`${name.replaceAll('`', '``')}\``;
}

/** Tests places against the `pattern` option, by their path or, if `patternspace` says so, by their field name. */
export function placeMatcher(options: ValueObject | undefined, context: FunctionContext): (place: Place) => boolean {
  const matches = nameMatcher(options, flag(options, 'regex', true), context);
  const part = partChosenBy(options, 'patternspace');
  return (place) => matches?.(place[part]) ?? true;
}

export function partChosenBy(options: ValueObject | undefined, option: string): 'field' | 'path' {
  const choice = getField(options, option);
  return typeof choice === 'string' && choice.toLowerCase() === 'field' ? 'field' : 'path';
}
