import type { Completion, CompletionContext, CompletionResult, CompletionSource } from '@codemirror/autocomplete';
import { syntaxTree } from '@codemirror/language';
import type { Catalog } from '../keyspaces/catalog.js';
import { unquoted } from '../keyspaces/names.js';
import type { Field } from '../keyspaces/schema.js';
import { statementAt } from './statements.js';

const NAME = '(?:[A-Za-z_]\\w*|`[^`]+`)';
const BEFORE_KEYSPACE = '\\b(?:FROM|JOIN|NEST|INTO|UPDATE|INFER|USING|COLLECTION|INDEX\\s+\\S+\\s+ON)\\s+';
const KEYSPACE_BEING_TYPED = new RegExp(`${BEFORE_KEYSPACE}([\\w.:\`%-]*)$`, 'i');
/** The steps before the cursor, and the start of the next. */
const FIELD_BEING_TYPED = new RegExp(`(?<![\\w$\`])((?:${NAME}(?:\\[[^\\][]*\\])*\\.)*)(\\w*|\`[^\`]*)$`);
/** A keyspace or an UNNEST, with the word after it, which is its alias unless it is a keyword. */
const SOURCE = new RegExp(
  `(?:${BEFORE_KEYSPACE}|\\b(UNNEST)\\s+)(${NAME}(?:\\.${NAME})*)(?=(?:\\s+(?:AS\\s+)?(${NAME}))?)`,
  'gi',
);
const LOOK_BACK = 300;

/** Completes keyspaces, aliases, inferred fields, functions and keywords. `context` gives the query context. */
export function completionOf(catalog: Catalog, context: () => string): CompletionSource {
  const { keywords, functions } = catalog.vocabulary;
  const words: Completion[] = [
    ...keywords.map((label) => ({ label, type: 'keyword' })),
    ...functions.map(({ name, signature, description }) => ({
      label: name,
      apply: `${name}(`,
      detail: signature?.slice(name.length),
      info: description.replaceAll('`', ''),
      type: 'function',
      boost: -1,
    })),
  ];

  function keyspaces(): Completion[] {
    const stored = catalog.keyspaces.map((keyspace) => catalog.nameIn(keyspace, context()));
    return [
      ...stored.map((label) => ({ label, type: 'class', boost: 1 })),
      ...catalog.systemNames.map((name) => ({ label: `system:${name}`, type: 'class' })),
    ];
  }

  async function fieldsOfKeyspace(parts: string[]): Promise<Field[]> {
    const keyspace = catalog.keyspaces.find((each) =>
      [catalog.partsIn(each, context()), [each.bucket, each.scope, each.collection]].some(
        (path) => path.join('/') === parts.join('/'),
      ),
    );
    const flavors = keyspace ? await catalog.schemaOf(keyspace).catch(() => []) : [];
    return flavors.flatMap(({ fields }) => fields);
  }

  /** The aliases of the statement, as fields that hold their documents, and the fields of its keyspaces. */
  async function namesIn(statement: string): Promise<Field[]> {
    let names: Field[] = [];
    for (const [, unnest, path, word] of statement.matchAll(SOURCE)) {
      const parts = stepsOf(path);
      const fields = unnest ? follow(names, parts) : await fieldsOfKeyspace(parts);
      const name = word === undefined || catalog.isKeyword(word) ? parts.at(-1)! : unquoted(word);
      const alias = { name, type: 'alias', percent: 100, samples: [], isArray: false, fields };
      names = [...names, alias, ...(unnest ? [] : fields)];
    }
    return names;
  }

  return async ({ state, pos, explicit }: CompletionContext): Promise<CompletionResult | null> => {
    if (/String|Comment|Number/.test(syntaxTree(state).resolveInner(pos, -1).name)) return null;
    const before = state.sliceDoc(Math.max(0, pos - LOOK_BACK), pos);
    // The editor closes a backtick as it is typed, and a completion brings its own.
    const to = state.sliceDoc(pos, pos + 1) === '`' ? pos + 1 : pos;
    const keyspace = KEYSPACE_BEING_TYPED.exec(before)?.[1];
    if (keyspace !== undefined) return { from: pos - keyspace.length, to, options: keyspaces() };

    const [, path, typed] = FIELD_BEING_TYPED.exec(before) ?? [];
    if (typed === undefined || (path + typed === '' && !explicit)) return null;
    const fields = follow(await namesIn(statementAt(state.doc.toString(), pos)?.text ?? ''), stepsOf(path));
    const byName = new Map(fields.map(({ name, type }) => [catalog.spell(name), type]));
    const options = [...byName].map(([label, detail]) => ({ label, detail, type: 'property', boost: 2 }));
    return { from: pos - typed.length, to, options: path === '' ? [...options, ...words] : options, validFor: /^\w+$/ };
  };
}

function stepsOf(path: string): string[] {
  return (path.match(/`[^`]+`|\[[^\]]*\]|\w+/g) ?? []).filter((step) => !step.startsWith('[')).map(unquoted);
}

function follow(fields: Field[], steps: readonly string[]): Field[] {
  return steps.reduce((found, step) => found.flatMap((field) => (field.name === step ? field.fields : [])), fields);
}
