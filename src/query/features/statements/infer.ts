import { failure } from '../../../errors/tuffet-error.js';
import { didYouMean, quote } from '../../../errors/wording.js';
import { documentKey, type Space } from '../../../kv/backend/keys.js';
import { sizeOf } from '../../../value/size.js';
import { isArray, isObject, MISSING, type Value } from '../../../value/value.js';
import type { BoundSelect } from '../../bind/bound.js';
import type { CompiledRead } from '../../engine/compile.js';
import type { StatementExecution } from '../../engine/engine.js';
import type { CommandHandler, CommandOf } from '../../engine/feature.js';
import type { Prepared } from '../../engine/statement-cache.js';
import type { Lease } from '../../library/definition/definition.js';
import { groupByFlavor } from '../../library/schema-inference/flavors.js';
import { Reservoir } from '../../library/schema-inference/reservoir.js';
import {
  DEFAULT_OPTIONS,
  numberProblem,
  SchemaWriter,
  type InferOptions,
  type NumberOption,
} from '../../library/schema-inference/schema.js';
import type { Expression } from '../../syntax/ast/expression.js';
import type { FromTerm, Query, Select } from '../../syntax/ast/query.js';
import { queryOf } from '../../syntax/ast/shorthands.js';

/** `allow_dups` changes nothing, because one scan meets no document twice. */
const FLAGS = ['allow_dups', 'include_key', 'include_xattrs'];
const OPTION_NAMES = [...Object.keys(DEFAULT_OPTIONS), 'flags'];
const SAMPLE_BYTES = 128;

type Options = InferOptions & { readonly flags: readonly Value[] };

interface Sample {
  readonly document: Value;
  readonly key: Value;
  readonly xattrs: Value;
}

export const inferStatement: CommandHandler<CommandOf<'infer'>> = {
  readOnly: true,
  async run(command, execution) {
    const options = readOptions(await execution.engine.evaluate(command.options, execution));
    const lease = execution.budget.lease();
    try {
      const samples = await sampleOf(command.source, options, lease, execution);
      const writer = new SchemaWriter('statement', options, execution);
      const schemas = groupByFlavor(samples, options.similarity_metric, execution).map((flavor) => {
        const documents = flavor.map(({ document }) => document);
        return writer.flavor(documents, samples.length, metadataOf(flavor, options));
      });
      return [schemas];
    } finally {
      lease.release();
    }
  },
};

function readOptions(given: Value = {}): Options {
  if (!isObject(given)) throw failure('invalidValue', 'The options of INFER must be an object.');
  const options = { ...DEFAULT_OPTIONS, flags: ['include_key'] as readonly Value[] };
  for (const [name, value] of Object.entries(given)) {
    const problem = problemWith(name, value);
    if (problem) throw failure('invalidValue', `The INFER option ${quote(name)} ${problem}`);
    Object.assign(options, { [name]: isArray(value) ? value : Number(value) });
  }
  return options;
}

function problemWith(name: string, value: Value): string | undefined {
  if (!OPTION_NAMES.includes(name)) return `is unknown.${didYouMean(name, OPTION_NAMES)}`;
  if (name !== 'flags') return numberProblem(name as NumberOption, value);
  const isValid = isArray(value) && value.every((flag) => FLAGS.includes(flag as string));
  return isValid ? undefined : `must be an array with any of ${FLAGS.map(quote).join(', ')}.`;
}

/** `SELECT RAW [d, META(d).id] FROM source AS d`, so that the source is found and guarded as in any query. */
export function scanOf(source: FromTerm): Query {
  const { at } = source;
  const document: Expression = { kind: 'identifier', name: 'd', ignoreCase: false, at };
  const meta: Expression = { kind: 'call', name: { parts: ['META'], at }, args: [document] };
  const query = queryOf({
    kind: 'array',
    elements: [document, { kind: 'field', of: meta, name: 'id', ignoreCase: false }],
  });
  const from = { first: { ...source, alias: { text: 'd', at } }, steps: [] };
  return { ...query, first: { ...(query.first as Select), from } };
}

async function sampleOf(
  source: FromTerm,
  options: Options,
  lease: Lease,
  execution: StatementExecution,
): Promise<Sample[]> {
  const { engine, budget } = execution;
  const reservoir = new Reservoir<Sample>(options.sample_size, budget.remainingBytes / 4, lease);
  const scan = execution.nested(execution.request);
  const prepared: Prepared = { statement: scanOf(source) };
  // No expression gives all of a document's extended attributes, so they are read from its record.
  const space = options.flags.includes('include_xattrs') ? collectionSpace(prepared, scan) : undefined;
  for await (const rows of engine.run(scan, prepared)) {
    for (const [document, key] of rows as Value[][]) {
      if (!reservoir.wantsNext()) continue;
      const xattrs = space === undefined ? MISSING : scan.reader!.record(documentKey(space, key as string))?.xattrs;
      reservoir.add({ document, key, xattrs }, SAMPLE_BYTES + sizeOf([document, key, xattrs], budget.remainingBytes));
    }
  }
  if (reservoir.capacity < options.sample_size) {
    const message = `INFER sampled ${reservoir.capacity} documents, because more would not fit its memory quota.`;
    execution.warn('inferenceOption', message);
  }
  return reservoir.members;
}

/** Undefined when the source is an expression or a system keyspace. */
function collectionSpace(prepared: Prepared, { engine, request }: StatementExecution): Space | undefined {
  const { from } = (engine.compiled(prepared, request) as CompiledRead).bound.body as BoundSelect;
  return from?.kind === 'keyspace' ? from.keyspace.space : undefined;
}

function metadataOf(flavor: readonly Sample[], { flags }: Options): Map<string, Value[]> {
  const fields = new Map<string, Value[]>();
  const keyed = flavor.filter(({ key }) => typeof key === 'string');
  if (keyed.length === 0) return fields;
  if (flags.includes('include_key'))
    fields.set(
      '~meta',
      keyed.map(({ key }) => ({ id: key })),
    );
  if (flags.includes('include_xattrs'))
    fields.set(
      'xattrs',
      keyed.map(({ xattrs }) => xattrs),
    );
  return fields;
}
