import { randomUUID } from 'node:crypto';
import { failure, type TuffetError } from '../errors/tuffet-error.js';
import { didYouMean, quote } from '../errors/wording.js';
import { stringifyJson } from '../value/stringify-json.js';
import { getField, isObject, typeName, type Value } from '../value/value.js';
import type { InputRecord } from './input/json-record.js';
import { listed } from './wording.js';

export type KeyMaker = (record: InputRecord) => string;

/** A lone % or # may be part of a field's name, as in "Item #". */
const IS_TEMPLATE = /%[^%]+%|#[^#]+#/;
const TEMPLATE_PART = /%%|##|%([^%]+)%|#([^#]+)#|[^%#]+|./g;

/** `text` is a field, or a template in the style of cbimport, such as `%type%::#MONO_INCR#`. */
export function keyMaker(text: string): KeyMaker {
  if (!IS_TEMPLATE.test(text)) return fieldPart(text);
  const parts = [...text.matchAll(TEMPLATE_PART)].map(([part, field, generator]): KeyMaker => {
    if (field !== undefined) return fieldPart(field);
    if (generator !== undefined) return generatorPart(generator);
    if (part !== '%' && part !== '#') return () => (part === '%%' || part === '##' ? part[0] : part);
    throw failure('invalidArgument', `The key template ${quote(text)} has a lone ${part}. Close it, or double it.`);
  });
  return (record) => parts.reduce((key, part) => key + part(record), '');
}

/** UUIDs of version 7 that count upwards, so that documents keep the order of the file and are quick to store. */
export function generatedKeys(): KeyMaker {
  const hex = (number: number): string => number.toString(16).padStart(12, '0');
  const time = hex(Date.now());
  const prefix = `${time.slice(0, 8)}-${time.slice(8)}-7${randomUUID().slice(15, 24)}`;
  let count = 0;
  return () => prefix + hex(count++);
}

/** Finds a field by its whole name, or else by a path with dots. Throws if it is missing. */
export function fieldReader(name: string, purpose: string): (record: Value) => Exclude<Value, undefined> {
  const path = (name.match(/`[^`]*`|[^.]+/g) ?? ['']).map((step) => step.replace(/^`(.*)`$/, '$1'));
  return (record) => {
    const own = getField(record, name);
    const value = own === undefined ? path.reduce(getField, record) : own;
    if (value === undefined) throw missingField(name, purpose, record);
    return value;
  };
}

function fieldPart(name: string): KeyMaker {
  const read = fieldReader(name, 'key');
  return (record) => {
    // A path such as _id.$oid leads through a wrapper that only the record as it was written has.
    const isWrapped = record.written !== undefined && name.includes('.$');
    const value = read(isWrapped ? record.written : record.value);
    if (typeof value === 'object') {
      if (name === '_id' && record.key !== undefined) return record.key;
      const found = value === null ? 'null' : `an ${typeName(value)}`;
      throw failure('unusableRecord', `The field ${quote(name)} is ${found}. A key needs a string or a number.`);
    }
    return typeof value === 'string' ? value : (record.spelling?.(name) ?? stringifyJson(value));
  };
}

function generatorPart(name: string): KeyMaker {
  if (name === 'UUID') return () => randomUUID();
  const counter = /^MONO_INCR(?:\[(\d+)\])?$/.exec(name);
  if (!counter) {
    const choices = 'Use #UUID#, #MONO_INCR# or #MONO_INCR[start]#, and write a plain # as ##.';
    throw failure('invalidArgument', `There is no key generator ${quote(`#${name}#`)}. ${choices}`);
  }
  let next = BigInt(counter[1] ?? 1);
  return () => String(next++);
}

function missingField(name: string, purpose: string, record: Value): TuffetError {
  const names = isObject(record) ? Object.keys(record) : [];
  const has = names.length > 0 ? `It has ${listed(names)}.${didYouMean(name, names)}` : 'It has no fields at all.';
  return failure('unusableRecord', `The record has no value in ${quote(name)} for its ${purpose}. ${has}`);
}
