import { takeDocument, type DocumentInput } from '../api/document-input.js';
import { getField, isObject, type MutableObject, type Value } from '../value/value.js';
import { EXPORTED } from './formats.js';
import type { InputRecord } from './input/json-record.js';
import { fieldReader, generatedKeys, keyMaker } from './key-template.js';
import type { Note } from './wording.js';

export interface Mapping {
  /** A field or a template. Without it, keys are generated. */
  readonly key?: string;
  /** The field that holds the document. Without it, the record is the document. */
  readonly value?: string;
  /** Top-level fields to leave out of the document. */
  readonly ignoreFields?: readonly string[];
}

export type DocumentMaker = (record: InputRecord) => DocumentInput;

/** With no key and no value named, a file that has the form of an export gets its keys back. */
export function documentMaker(mapping: Mapping, note: Note): DocumentMaker {
  if (mapping.key !== undefined || mapping.value !== undefined) return makerFor(mapping);
  let maker: DocumentMaker | undefined;
  return (record) => (maker ??= makerFor(recognizeExport(record.value, mapping, note)))(record);
}

function recognizeExport(first: Value, mapping: Mapping, note: Note): Mapping {
  const { key, document, keyColumn } = EXPORTED;
  if (isExportedPair(first)) {
    note(`The records have the form of an export, so they were read with --key ${key} --value ${document}.`);
    return { ...mapping, key, value: document };
  }
  if (!isObject(first) || Object.keys(first)[0] !== keyColumn) return mapping;
  note(
    `The records have the form of an export, so they were read with --key ${keyColumn} --ignore-fields ${keyColumn}.`,
  );
  return { key: keyColumn, ignoreFields: [keyColumn, ...(mapping.ignoreFields ?? [])] };
}

function isExportedPair(record: Value): boolean {
  if (!isObject(record) || typeof getField(record, EXPORTED.key) !== 'string') return false;
  return Object.hasOwn(record, EXPORTED.document) && Object.keys(record).length === (holdsBytes(record) ? 3 : 2);
}

function holdsBytes(record: Value): boolean {
  return getField(record, EXPORTED.binary) === true;
}

function makerFor({ key, value, ignoreFields = [] }: Mapping): DocumentMaker {
  const keyOf = key === undefined ? generatedKeys() : keyMaker(key);
  const read = value === undefined ? undefined : fieldReader(value, 'document');
  return (record) => {
    let content = read ? read(record.value) : record.value;
    if (read && typeof content === 'string' && holdsBytes(record.value)) content = Buffer.from(content, 'base64');
    const input = takeDocument(keyOf(record), content, {});
    // The input is a copy that nothing else has seen yet.
    if (isObject(input.value)) for (const name of ignoreFields) delete (input.value as MutableObject)[name];
    return input;
  };
}
