import type { QueryOptions } from '../api/types.js';
import { failure, invalidArgument } from '../errors/tuffet-error.js';
import { didYouMean, quote } from '../errors/wording.js';
import { printName } from '../query/syntax/print/printer.js';
import { isArray, type Value } from '../value/value.js';
import type { EnvelopeStyle } from './envelope.js';
import type { Fields } from './fields.js';

const HEEDED =
  `args auto_execute client_context_id compression controls creds dialect encoding format memory_quota metrics namespace
  prepared preserve_expiry pretty profile query_context readonly signature sort_projection statement timeout token txid
  txtimeout`.split(/\s+/);
/** They tune a cluster, or ask for consistency and atomicity that every statement has here. */
const WITHOUT_EFFECT = `atrcollection durability_level encoded_plan kvtimeout max_parallelism numatrs pipeline_batch
  pipeline_cap scan_cap scan_consistency scan_vector scan_vectors scan_wait txdata tximplicit txstmtnum use_cbo use_fts
  use_replica`.split(/\s+/);
const LEFT_OUT = /^natural(?:_\w+)?$/;
/** Of each list, only the first is supported. */
const OUTPUT_CHOICES = {
  format: ['json', 'xml', 'csv', 'tsv'],
  compression: ['none', 'zip', 'rle', 'lzma', 'lzo'],
  encoding: ['utf-8'],
  namespace: ['default'],
};
const CONTEXT_ID_CHARACTERS = 64;

export interface QueryRequest {
  readonly statement: string;
  readonly options: QueryOptions;
  /** After a PREPARE, run what it prepared. */
  readonly autoExecute: boolean;
  readonly wantsControls: boolean;
}

export function toEnvelopeStyle(fields: Fields): EnvelopeStyle {
  const id = fields.word('client_context_id');
  if (id !== undefined && /["\\]/.test(id)) {
    throw failure('clientContextId', 'The client_context_id must not hold a backslash or a double quote.');
  }
  return {
    clientContextID: id && [...id.slice(0, 2 * CONTEXT_ID_CHARACTERS)].slice(0, CONTEXT_ID_CHARACTERS).join(''),
    pretty: fields.boolean('pretty') ?? false,
    sorted: fields.boolean('sort_projection') ?? false,
    metrics: fields.boolean('metrics') ?? true,
    signature: fields.boolean('signature') ?? true,
  };
}

export function toQueryRequest(fields: Fields): QueryRequest {
  checkNames(fields);
  for (const [name, choices] of Object.entries(OUTPUT_CHOICES)) {
    const choice = fields.choice(name, choices) ?? choices[0];
    if (choice !== choices[0]) throw failure('unsupported', `The ${name} ${choice} is not supported. Leave it out.`);
  }
  fields.choice('scan_consistency', ['not_bounded', 'at_plus', 'request_plus', 'statement_plus']);
  return {
    statement: statementOf(fields),
    options: {
      parameters: parametersOf(fields),
      queryContext: fields.word('query_context'),
      timeout: fields.duration('timeout'),
      memoryQuotaMb: fields.count('memory_quota') || undefined,
      readOnly: fields.boolean('readonly'),
      dialect: fields.choice('dialect', ['query', 'analytics']),
      txid: fields.word('txid'),
      txTimeout: fields.duration('txtimeout'),
      profile: fields.choice('profile', ['off', 'phases', 'timings']),
      preserveExpiry: fields.boolean('preserve_expiry'),
    },
    autoExecute: fields.boolean('auto_execute') ?? false,
    wantsControls: fields.boolean('controls') ?? false,
  };
}

export function executeStatement(preparedName: string): string {
  return `EXECUTE ${printName(preparedName)}`;
}

function isStatementParameter(name: string): boolean {
  return /^[$@]./.test(name);
}

function checkNames(fields: Fields): void {
  for (const name of fields.names()) {
    if (isStatementParameter(name) || HEEDED.includes(name) || WITHOUT_EFFECT.includes(name)) continue;
    if (LEFT_OUT.test(name)) throw failure('unsupported', `The parameter ${name} is not supported. Leave it out.`);
    const hint = didYouMean(name, HEEDED) || ' The name of a statement parameter starts with $.';
    throw failure('unknownParameter', `There is no request parameter ${quote(name)}.${hint}`);
  }
}

function statementOf(fields: Fields): string {
  const prepared = fields.word('prepared');
  const hasStatement = fields.word('statement') !== undefined;
  if (hasStatement && prepared) throw failure('repeatedParameter', 'Pass either statement or prepared, not both.');
  if (prepared) return executeStatement(prepared);
  if (hasStatement) return fields.string('statement')!;
  throw failure('noStatement', 'The request has no statement. Pass one in the parameter statement.');
}

function parametersOf(fields: Fields): Record<string, Value> {
  const args = fields.json('args') ?? [];
  if (!isArray(args)) throw invalidArgument('The parameter args must be a JSON array.');
  const parameters = new Map(args.map((value, at) => [`$${at + 1}`, value]));
  for (const name of fields.names().filter(isStatementParameter)) {
    const label = `$${name.slice(1)}`;
    if (parameters.has(label)) throw failure('repeatedParameter', `The parameter ${quote(label)} is given twice.`);
    parameters.set(label, fields.json(name));
  }
  return Object.fromEntries(parameters);
}
