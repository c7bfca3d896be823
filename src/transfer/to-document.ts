import { checkName, type KeyspacePath } from '../catalog/names.js';
import { failure } from '../errors/tuffet-error.js';
import { quote } from '../errors/wording.js';
import { checkDocumentId } from '../kv/backend/keys.js';
import { getField, isObject, typeName, type MutableObject, type Value } from '../value/value.js';
import { EXPORTED } from './formats.js';
import type { InputRecord } from './input/json-record.js';
import { fieldReader, generatedKeys, keyMaker } from './key-template.js';
import type { ImportOptions } from './types.js';
import type { Note } from './wording.js';

export type Mapping = Pick<ImportOptions, 'key' | 'value' | 'ignoreFields' | 'scopeField' | 'collectionField'>;

export interface NewDocument {
  readonly path: KeyspacePath;
  readonly key: string;
  /** The key was generated, so no document can have it yet. */
  readonly isNew: boolean;
  readonly content: Value;
  /** Where its record starts. */
  readonly line: number;
}

export type DocumentMaker = (record: InputRecord) => NewDocument;

/** With no key and no value named, a file that has the form of an export gets its keys back. */
export function documentMaker(path: KeyspacePath, mapping: Mapping, note: Note): DocumentMaker {
  const isGiven = mapping.key !== undefined || mapping.value !== undefined;
  const asGiven = makerFor(path, mapping);
  let maker: DocumentMaker | undefined;
  return (record) => {
    if (!maker) {
      if (mapping.collectionField === undefined) noteKeyspaceFields(record.value, note);
      const exported = isGiven || record.key !== undefined ? undefined : recognizeExport(record.value, mapping, note);
      maker = exported ? makerFor(path, exported) : asGiven;
    }
    return maker(record);
  };
}

function recognizeExport(first: Value, mapping: Mapping, note: Note): Mapping | undefined {
  const { key, document, keyColumn } = EXPORTED;
  if (isExportedPair(first)) {
    note(`The records have the form of an export, so they were read with --key ${key} --value ${document}.`);
    return { ...mapping, key, value: document };
  }
  // JavaScript lists names that are integers first, wherever the file has them.
  if (!isObject(first) || Object.keys(first).find((name) => !/^\d+$/.test(name)) !== keyColumn) return undefined;
  note(
    `The records have the form of an export, so they were read with --key ${keyColumn} --ignore-fields ${keyColumn}.`,
  );
  return { ...mapping, key: keyColumn, ignoreFields: [keyColumn, ...(mapping.ignoreFields ?? [])] };
}

export function isExportedPair(record: Value): boolean {
  if (!isObject(record) || typeof getField(record, EXPORTED.key) !== 'string') return false;
  return Object.hasOwn(record, EXPORTED.document) && Object.keys(record).length === (holdsBytes(record) ? 3 : 2);
}

function holdsBytes(record: Value): boolean {
  return getField(record, EXPORTED.binary) === true;
}

function noteKeyspaceFields(first: Value, note: Note): void {
  const names = isObject(first) ? Object.keys(first).filter((name) => typeof first[name] === 'string') : [];
  const scope = names.find((name) => /^(?:cb)?_?scope(?:_?name)?$/i.test(name));
  const collection = names.find((name) => /^(?:cb)?_?col(?:l|lection)?(?:_?name)?$/i.test(name));
  if (scope === undefined || collection === undefined) return;
  const flags = `--scope-field ${scope} --collection-field ${collection}`;
  note(`All records go to one keyspace. To send each to the collection that it names, pass ${flags}.`);
}

function makerFor(base: KeyspacePath, mapping: Mapping): DocumentMaker {
  const { value, ignoreFields = [] } = mapping;
  const keyOf = mapping.key === undefined ? undefined : keyMaker(mapping.key);
  const generate = generatedKeys();
  const pathOf = pathMaker(base, mapping);
  const read = value === undefined ? undefined : fieldReader(value, 'document');
  return (record) => {
    let content = read ? read(record.value) : record.value;
    if (read && typeof content === 'string' && holdsBytes(record.value)) content = Buffer.from(content, 'base64');
    const own = keyOf ? keyOf(record) : record.key;
    if (own !== undefined) checkDocumentId(own);
    const path = pathOf(record.value);
    if (isObject(content)) for (const name of ignoreFields) delete (content as MutableObject)[name];
    return { path, key: own ?? generate(record), isNew: own === undefined, content, line: record.line };
  };
}

function pathMaker(base: KeyspacePath, { scopeField, collectionField }: Mapping): (record: Value) => KeyspacePath {
  if (scopeField === undefined && collectionField === undefined) return () => base;
  const nameReader = (level: 'scope' | 'collection', field: string | undefined): ((record: Value) => string) => {
    if (field === undefined) return () => base[level];
    const read = fieldReader(field, level);
    return (record) => {
      const name = read(record);
      if (typeof name !== 'string') {
        throw failure(
          'unusableRecord',
          `The field ${quote(field)} is of the type ${typeName(name)}. A ${level} needs a string.`,
        );
      }
      checkName(level, name);
      return name;
    };
  };
  const scopeOf = nameReader('scope', scopeField);
  const collectionOf = nameReader('collection', collectionField);
  return (record) => ({ bucket: base.bucket, scope: scopeOf(record), collection: collectionOf(record) });
}
