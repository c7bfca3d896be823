import type * as Tuffet from '../api/types.js';
import { isFailure } from '../errors/tuffet-error.js';
import { explained, translated } from './calls.js';
import { toCas, type Cas } from './cas.js';
import type { Connection } from './connection.js';
import {
  BucketNotFoundError,
  DocumentNotFoundError,
  InvalidArgumentError,
  KeyValueErrorContext,
  ScopeNotFoundError,
} from './errors.js';
import type { MutationToken } from './results.js';
import { decode, encode, type Stored, type Transcoder } from './transcoders.js';

export const DEFAULT_NAME = '_default';

/** Names joined by dots, as text of a statement. Whatever a name holds, it stays a name. */
export function quoted(...names: string[]): string {
  if (names.some((name) => typeof name !== 'string' || name === '')) {
    throw explained(InvalidArgumentError, 'A name must be a string that is not empty.');
  }
  return names.map((name) => `\`${name.replace(/[`\\]/g, '$&$&')}\``).join('.');
}

/** The names of a bucket's scopes. There are none if it does not exist. */
export async function scopesOf({ db }: Connection, bucket: string): Promise<string[]> {
  const statement = 'SELECT RAW name FROM system:all_scopes WHERE `bucket` = $1 ORDER BY name';
  return (await db.query<string>(statement, { parameters: [bucket] })).rows;
}

/** One collection of a connection: the way to Tuffet's own calls on it, with the SDK's errors and transcoding. */
export class Keyspace {
  constructor(
    readonly connection: Connection,
    readonly bucket: string,
    readonly scope: string,
    readonly collection: string,
  ) {}

  get path(): string {
    return `default:${quoted(this.bucket, this.scope, this.collection)}`;
  }

  /** Runs a call on one document, in `session` if that is a transaction. */
  async call<Result>(
    key: string,
    work: (documents: Tuffet.Collection) => Promise<Result>,
    session: Tuffet.Session = this.connection.db,
  ): Promise<Result> {
    try {
      return await work(session.collection(this.path));
    } catch (error) {
      const { bucket, scope, collection } = this;
      const context = new KeyValueErrorContext({ key, bucket, scope, collection });
      throw this.isYetToBeCreated(error)
        ? new DocumentNotFoundError(error, context)
        : await this.explain(error, context);
    }
  }

  isYetToBeCreated(error: unknown): error is Error {
    return this.connection.autoCreates && isFailure(error, 'keyspaceNotFound');
  }

  /** Tuffet has one code for a missing keyspace, and the SDK a class for each part of its path. */
  async explain(error: unknown, context?: KeyValueErrorContext): Promise<unknown> {
    if (!isFailure(error, 'keyspaceNotFound')) return translated(error, context);
    const scopes = await scopesOf(this.connection, this.bucket);
    if (scopes.includes(this.scope)) return translated(error, context);
    return new (scopes.length === 0 ? BucketNotFoundError : ScopeNotFoundError)(error, context);
  }

  encode(value: unknown, { transcoder }: { transcoder?: Transcoder } = {}): Stored {
    return encode(value, transcoder ?? this.connection.defaults.transcoder);
  }

  decode(stored: Stored, { transcoder }: { transcoder?: Transcoder } = {}): unknown {
    return decode(stored, transcoder ?? this.connection.defaults.transcoder);
  }
}

/** The fields that the result of every write has. A CAS orders all writes, so it serves as the token too. */
export function written(result: Tuffet.MutationResult): { cas: Cas; token: MutationToken } {
  const cas = toCas(result.cas);
  return { cas, token: cas };
}
