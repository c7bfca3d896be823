import { LRUCache } from 'lru-cache';
import { plainJson } from '../../host/prototypes.js';
import type { Request } from '../execute/request.js';
import type { Statement } from '../syntax/ast/statement.js';
import type { Compiled } from './compile.js';

/** Longer statements are bulk data that never repeats. */
const LONGEST_CACHED_TEXT = 16_000;
/** Roughly what the trees and generated code of a statement take. */
const BYTES_PER_STATEMENT = 8192;
const BYTES_PER_CHARACTER = 200;

/** A parsed statement, with the plans it has had for one version of the catalog, newest first. */
export interface Prepared {
  readonly statement: Statement;
  plan?: { readonly compiled: readonly Compiled[]; readonly catalogVersion: number };
}

/** The plan cache, keyed by everything that gives a text its meaning. */
export class StatementCache {
  private readonly entries: LRUCache<string, Prepared>;

  constructor(maxBytes: number) {
    const sizeCalculation = (_: Prepared, key: string): number =>
      BYTES_PER_STATEMENT + key.length * BYTES_PER_CHARACTER;
    this.entries = new LRUCache({ maxSize: Math.max(Math.floor(maxBytes), 1), sizeCalculation });
  }

  get(request: Request): Prepared | undefined {
    return request.text.length <= LONGEST_CACHED_TEXT ? this.entries.get(keyOf(request)) : undefined;
  }

  set(request: Request, prepared: Prepared): void {
    if (request.text.length <= LONGEST_CACHED_TEXT) this.entries.set(keyOf(request), prepared);
  }
}

function keyOf({ dialect, queryContext, text }: Request): string {
  // The usual key is the caller's own string, whose hash is known already.
  if (dialect === 'query' && !queryContext && !text.startsWith('\0')) return text;
  return `\0${dialect[0]}${queryContext ? plainJson([queryContext.bucket, queryContext.scope]) : '-'}${text}`;
}
