import { failure } from '../../../errors/tuffet-error.js';
import { isArray, isObject, type Value } from '../../../value/value.js';
import type { FunctionContext } from '../definition/definition.js';
import { computedField, element } from './navigation.js';

/** How an array or object of a document is reached. */
interface Link {
  readonly parent: Link | undefined;
  readonly step: string | number;
}

/** For each run of a statement, the links of the document that it is working on. */
const surveys = new WeakMap<FunctionContext, { readonly document: Value; readonly links: Map<Value, Link> }>();

/** Steps that lead nowhere, so that their edit changes nothing. */
const NOWHERE: Value = [null];

/**
 * The steps from a document's state to the place that `steps` reach from `start`. Values are never copied as they pass
 * through an expression, so an array or object of the document is known by its identity. `start` itself need not be one:
 * a pair of OBJECT_PAIRS is new, and its `val` is not.
 */
export function locatePart(context: FunctionContext, document: Value, start: Value, steps: Value): Value {
  const links = linksOf(document, context);
  const path = (steps as Value[]).flat() as Value[];
  let current = start;
  for (let taken = 0; taken <= path.length; taken++) {
    const link = links.get(current);
    if (link) return [...stepsOf(link), ...path.slice(taken)];
    if (taken === path.length) break;
    // As in any SET, a path through what is no array or object changes nothing.
    if (!isArray(current) && !isObject(current)) return NOWHERE;
    current = isArray(current) ? element(current, path[taken]) : computedField(current, path[taken]);
  }
  const advice = 'Range over arrays or objects of the document itself, or name the place by its position.';
  throw failure('invalidUpdate', `FOR gives a value that is not an array or object of the document. ${advice}`);
}

function linksOf(document: Value, context: FunctionContext): Map<Value, Link> {
  const known = surveys.get(context);
  if (known && known.document === document) return known.links;
  const links = new Map<Value, Link>();
  const visit = (value: Value, parent: Link | undefined, step: string | number): void => {
    if (!isArray(value) && !isObject(value)) return;
    const link = { parent, step };
    links.set(value, link);
    if (isArray(value)) value.forEach((member, at) => visit(member, link, at));
    else for (const name of Object.keys(value)) visit(value[name], link, name);
  };
  visit(document, undefined, 'value');
  surveys.set(context, { document, links });
  return links;
}

function stepsOf({ parent, step }: Link): Value[] {
  return parent ? [...stepsOf(parent), step] : [step];
}
