import { DEFAULT_NAME, parseQueryContext, pathText, resolvePath, splitPath } from '../../catalog/names.js';
import { printName } from '../../query/syntax/print/printer.js';
import { counted } from '../../transfer/wording.js';
import { isArray, isObject, typeName, type Value, type ValueObject } from '../../value/value.js';
import { cut, oneLine, shownValue } from '../table/cell.js';
import { tables } from '../table/tables.js';
import { spell } from './schema.js';
import type { Session } from './session.js';

const SAMPLED_DOCUMENTS = 1000;
const DEEPEST_FIELD = 4;
const MOST_FIELDS = 500;
const EXAMPLE_WIDTH = 30;

/** A row of `system:indexes`. */
interface Index {
  readonly name: string;
  readonly bucket_id?: string;
  readonly scope_id?: string;
  readonly keyspace_id: string;
  readonly index_key?: readonly string[];
  readonly condition?: string;
  readonly is_primary?: boolean;
  readonly is_unique?: boolean;
  readonly state: string;
}

/** The size, the fields and the indexes of a keyspace, as text that is safe to print. */
export async function* describe(name: string, session: Session, signal: AbortSignal): AsyncGenerator<string> {
  const path = resolvePath(splitPath(name).parts, parseQueryContext(session.settings.options.queryContext ?? ''));
  const from = `FROM ${[path.bucket, path.scope, path.collection].map(printName).join('.')} AS d`;
  let total = 0;
  for await (const count of session.ask(`SELECT RAW COUNT(*) ${from}`, signal)) total = count as number;
  const survey = new FieldSurvey();
  for await (const document of session.ask(`SELECT RAW d ${from} LIMIT ${SAMPLED_DOCUMENTS}`, signal))
    survey.add(document);
  const sample =
    survey.documents < total ? ` These are the fields of the first ${counted(survey.documents, 'document')}.` : '';
  yield `${oneLine(pathText(path))} has ${counted(total, 'document')}.${sample}\n`;
  yield* tables(survey.rows());
  if (survey.isFull) yield `Only the first ${MOST_FIELDS} fields are shown.\n`;

  const indexes: ValueObject[] = [];
  for await (const row of session.ask('SELECT RAW i FROM system:indexes AS i ORDER BY i.name', signal)) {
    const index = row as unknown as Index;
    const { bucket_id: bucket, scope_id: scope = DEFAULT_NAME, keyspace_id: id } = index;
    const owner = bucket === undefined ? id : pathText({ bucket, scope, collection: id });
    if (owner === pathText(path)) indexes.push(indexRow(index));
  }
  yield* indexes.length > 0 ? tables(indexes) : ['It has no indexes.\n'];
}

function indexRow({ name, index_key = [], condition, is_primary, is_unique, state }: Index): ValueObject {
  const keys = (is_primary ? 'META().id' : index_key.join(', ')) + (condition ? ` WHERE ${condition}` : '');
  return { index: name, keys: is_unique ? `${keys} (unique)` : keys, state };
}

interface Field {
  readonly types: Set<string>;
  documents: number;
  /** The number of the last document that had it, since the elements of an array count once. */
  seenIn: number;
  example?: Value;
}

/** Fields by their paths. Those of an array's elements are under `name[*]`. */
class FieldSurvey {
  documents = 0;
  isFull = false;
  private readonly fields = new Map<string, Field>();

  add(document: Value): void {
    this.documents++;
    if (isObject(document)) this.addMembers(document, '', DEEPEST_FIELD);
    else this.note('(document)', document);
  }

  rows(): ValueObject[] {
    return [...this.fields.keys()].sort().map((path) => {
      const { types, documents, example } = this.fields.get(path)!;
      return {
        field: path,
        type: [...types].join(' | '),
        present: `${Math.floor((100 * documents) / this.documents) || '<1'}%`,
        example: cut(shownValue(example, EXAMPLE_WIDTH), EXAMPLE_WIDTH),
      };
    });
  }

  private addMembers(value: Value, path: string, depth: number): void {
    if (depth === 0) return;
    if (isArray(value)) for (const element of value) this.addMembers(element, `${path}[*]`, depth - 1);
    if (!isObject(value)) return;
    for (const [name, member] of Object.entries(value)) {
      const inner = path === '' ? spell(name) : `${path}.${spell(name)}`;
      this.note(inner, member);
      this.addMembers(member, inner, depth - 1);
    }
  }

  private note(path: string, value: Value): void {
    let field = this.fields.get(path);
    if (!field && (this.isFull ||= this.fields.size === MOST_FIELDS)) return;
    if (!field) this.fields.set(path, (field = { types: new Set(), documents: 0, seenIn: 0 }));
    field.types.add(typeName(value));
    field.documents += Number(field.seenIn < this.documents);
    field.seenIn = this.documents;
    if (!isObject(value)) field.example ??= value;
  }
}
