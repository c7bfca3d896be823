import { failure } from '../errors/tuffet-error.js';
import { quote } from '../errors/wording.js';
import { getField, isBinary, isObject, MISSING, type Value } from '../value/value.js';
import { EXPORTED, type FileFormat } from './formats.js';
import { jsonArray, jsonLines } from './output/json.js';

export interface ExportOptions {
  readonly format: FileFormat;
  /** Without `value`, the key joins the document's own fields under this name. */
  readonly key?: string;
  /** The field of each record that holds the document. */
  readonly value?: string;
}

interface Document {
  readonly id: string;
  readonly value: Value;
}

/** The text of an export, in pieces. */
export async function* exportText(documents: AsyncIterable<Document>, options: ExportOptions): AsyncGenerator<string> {
  const toRecord = recordMaker(options);
  async function* records(): AsyncGenerator<Value> {
    for await (const document of documents) yield toRecord(document);
  }
  const { format } = options;
  if (format === 'jsonl') yield* jsonLines(records());
  else if (format === 'json') yield* jsonArray(records());
  else yield* (await import('./output/csv.js')).csvText(records(), format === 'csv' ? ',' : '\t');
}

function recordMaker(options: ExportOptions): (document: Document) => Value {
  const isTable = options.format === 'csv' || options.format === 'tsv';
  if (options.value === undefined && (isTable || options.key !== undefined)) {
    return (document) => withKeyInside(document, options.key ?? EXPORTED.keyColumn);
  }
  const { key = EXPORTED.key, value = EXPORTED.document } = options;
  if (new Set([key, value, EXPORTED.binary]).size < 3) {
    throw failure('invalidArgument', `--key and --value must differ from each other and from "${EXPORTED.binary}".`);
  }
  return ({ id, value: content }) =>
    isBinary(content) ? { [key]: id, [value]: content, [EXPORTED.binary]: true } : { [key]: id, [value]: content };
}

function withKeyInside({ id, value }: Document, field: string): Value {
  if (!isObject(value)) {
    const advice = 'Pass --value doc to put each document in a field beside its key.';
    throw failure('notExportable', `The document ${quote(id)} is not an object, so it cannot hold its key. ${advice}`);
  }
  const own = getField(value, field);
  if (own === MISSING || own === id) return { [field]: id, ...value };
  const problem = `The document ${quote(id)} has a field ${quote(field)} of its own, which is not its key.`;
  throw failure('notExportable', `${problem} Name another field with --key.`);
}
