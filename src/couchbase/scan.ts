import { explained } from './calls.js';
import { toCas } from './cas.js';
import { InvalidArgumentError } from './errors.js';
import type { Keyspace } from './keyspace.js';
import type { ScanOptions } from './options.js';
import { ScanResult } from './results.js';

export class ScanTerm {
  constructor(
    public term: string,
    public exclusive?: boolean,
  ) {}
}

export class RangeScan {
  constructor(
    public start?: ScanTerm,
    public end?: ScanTerm,
  ) {}

  getScanType(): string {
    return 'range_scan';
  }
}

export class PrefixScan {
  constructor(public prefix: string) {}

  getScanType(): string {
    return 'prefix_scan';
  }
}

export class SamplingScan {
  constructor(
    public limit: number,
    public seed?: number,
  ) {}

  getScanType(): string {
    return 'sampling_scan';
  }
}

export type ScanType = RangeScan | PrefixScan | SamplingScan;

/** The clauses that pick a scan's documents out of the collection `d`. */
interface Selection {
  readonly clauses: string;
  readonly parameters: Record<string, unknown>;
}

type Row = [id: string, cas: number, expiryTime: number, flags: number, content: unknown];

/** The documents of one consistent state. A range or a prefix gives them in key order. */
export async function* scan(
  keyspace: Keyspace,
  type: ScanType,
  options: ScanOptions,
): AsyncGenerator<ScanResult[], void> {
  const { idsOnly, timeout } = options;
  const { clauses, parameters } = selectionOf(keyspace, type);
  const fields = idsOnly ? 'META(d).id' : 'META(d).id, META(d).cas, META(d).expiration, META(d).flags, d';
  const statement = `SELECT RAW [${fields}] FROM ${keyspace.path} AS d ${clauses}`;
  try {
    for await (const row of keyspace.connection.db.stream<Row>(statement, { parameters, timeout })) {
      const [id, cas, expiryTime, flags, content] = row;
      if (idsOnly) yield [new ScanResult({ id })];
      else
        yield [
          new ScanResult({ id, content: keyspace.decode({ content, flags }, options), cas: toCas(cas), expiryTime }),
        ];
    }
  } catch (error) {
    if (!keyspace.isYetToBeCreated(error)) throw await keyspace.explain(error);
  }
}

function selectionOf(keyspace: Keyspace, type: ScanType): Selection {
  if (type instanceof RangeScan) return rangeOf(type);
  if (type instanceof PrefixScan) {
    const pattern = `${keyText(type.prefix).replace(/[%_\\]/g, '\\$&')}%`;
    return { clauses: 'WHERE META(d).id LIKE $pattern ORDER BY META(d).id', parameters: { pattern } };
  }
  if (type instanceof SamplingScan) return sampleOf(keyspace, type);
  throw explained(InvalidArgumentError, 'scan takes a RangeScan, a PrefixScan or a SamplingScan.');
}

function rangeOf({ start = new ScanTerm(''), end }: RangeScan): Selection {
  const lower = `META(d).id ${start.exclusive ? '>' : '>='} $from`;
  const upper = end ? `AND META(d).id ${end.exclusive ? '<' : '<='} $to` : '';
  const parameters = { from: keyText(start.term), to: end && keyText(end.term) };
  return { clauses: `WHERE ${lower} ${upper} ORDER BY META(d).id`, parameters };
}

/** The keys with the lowest hashes are a uniform sample, and the same one for the same seed. */
function sampleOf({ path }: Keyspace, { limit, seed = Math.random() }: SamplingScan): Selection {
  if (!Number.isSafeInteger(limit) || limit < 1)
    throw explained(InvalidArgumentError, 'The limit of a sample must be 1 or more.');
  const hash = 'HASHBYTES($seed || META(s).id, {"algorithm": "md5"})';
  const keys = `SELECT RAW META(s).id FROM ${path} AS s ORDER BY ${hash} LIMIT $size`;
  return { clauses: `USE KEYS (${keys})`, parameters: { seed: `${seed}:`, size: limit } };
}

function keyText(text: unknown): string {
  if (typeof text === 'string') return text;
  throw explained(InvalidArgumentError, 'The prefix or term of a scan must be a string.');
}
