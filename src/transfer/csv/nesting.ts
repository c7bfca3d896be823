import { failure } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import { MAX_NESTING } from '../../value/limits.js';
import { getField, isObject, setField, type MutableObject, type Value } from '../../value/value.js';
import type { Note } from '../wording.js';
import type { CsvOptions } from './options.js';

/** Puts the cell of a column, given by its position, into a record. */
export type FieldSetter = (record: MutableObject, column: number, value: Value) => void;

/** A name such as "No." or "Dr. Smith" is no path. */
const DOTTED = /^[^.]*[^.\s](?:\.[^.\s][^.]*)+$/;

export function fieldSetter(names: readonly string[], { nest }: CsvOptions, note: Note): FieldSetter {
  const dotted = names.find((name) => DOTTED.test(name));
  if (!nest || dotted === undefined) {
    if (dotted !== undefined && nest === undefined) {
      note(`The column ${quote(dotted)} became a field with a dot in its name. To make nested objects, pass --nest.`);
    }
    return (record, column, value) => value !== undefined && setField(record, names[column], value);
  }
  const paths = names.map((name) => (DOTTED.test(name) ? name.split('.', MAX_NESTING + 1) : [name]));
  return (record, column, value) => {
    if (value === undefined) return;
    const path = paths[column];
    let object = record;
    for (const [depth, step] of path.entries()) {
      const isLast = depth === path.length - 1;
      const held = getField(object, step);
      if (held === undefined) {
        setField(object, step, isLast ? value : {});
      } else if (isLast || !isObject(held)) {
        const problem = `The column ${quote(names[column])} and another both give ${quote(path.slice(0, depth + 1).join('.'))} a value.`;
        throw failure('unusableRecord', `${problem} Rename one, or leave out --nest.`);
      }
      object = getField(object, step) as MutableObject;
    }
  };
}
