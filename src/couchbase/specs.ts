// A spec has exactly the fields of Tuffet's own, so it also serves the collections of `open`.
import type * as Tuffet from '../api/types.js';
import { explained } from './calls.js';
import { FeatureNotAvailableError } from './errors.js';
import { asJson } from './transcoders.js';

interface AttributeOptions {
  xattr?: boolean;
}

interface PathOptions extends AttributeOptions {
  createPath?: boolean;
}

interface ArrayOptions extends PathOptions {
  multi?: boolean;
}

/** A path in the virtual attribute `$document`. */
export class LookupInMacro {
  static readonly Document = new this('$document');
  static readonly Expiry = new this('$document.exptime');
  static readonly Cas = new this('$document.CAS');
  static readonly SeqNo = new this('$document.seqno');
  static readonly LastModified = new this('$document.last_modified');
  static readonly IsDeleted = new this('$document.deleted');
  static readonly ValueSizeBytes = new this('$document.value_bytes');
  static readonly RevId = new this('$document.revid');

  constructor(readonly path: string) {}
}

/** A value for an extended attribute that is known only when the write is made. */
export class MutateInMacro {
  static readonly Cas = new this('CAS');
  static readonly SeqNo = new this('seqno');
  static readonly ValueCrc32c = new this('value_crc32c');

  constructor(readonly field: string) {}
}

export class LookupInSpec implements Tuffet.LookupInSpec {
  static readonly Expiry = LookupInMacro.Expiry;

  readonly path: string;
  readonly xattr: boolean;

  private constructor(
    readonly op: Tuffet.LookupInSpec['op'],
    path: string | LookupInMacro,
    options: AttributeOptions | undefined,
  ) {
    this.path = path instanceof LookupInMacro ? path.path : path;
    this.xattr = path instanceof LookupInMacro || Boolean(options?.xattr);
  }

  static get(path: string | LookupInMacro, options?: AttributeOptions): LookupInSpec {
    return new LookupInSpec('get', path, options);
  }

  static exists(path: string | LookupInMacro, options?: AttributeOptions): LookupInSpec {
    return new LookupInSpec('exists', path, options);
  }

  static count(path: string | LookupInMacro, options?: AttributeOptions): LookupInSpec {
    return new LookupInSpec('count', path, options);
  }
}

export class MutateInSpec implements Tuffet.MutateInSpec {
  static readonly CasPlaceholder = MutateInMacro.Cas;

  readonly value: unknown;
  readonly macro: Tuffet.MutateInSpec['macro'];
  readonly xattr: boolean;
  readonly createPath: boolean;
  readonly multi: boolean;

  private constructor(
    readonly op: Tuffet.MutateInSpec['op'],
    readonly path: string,
    value: unknown,
    options: ArrayOptions | undefined,
  ) {
    const isMacro = value instanceof MutateInMacro;
    if (value === MutateInMacro.SeqNo) throw explained(FeatureNotAvailableError, 'Tuffet has no sequence numbers.');
    this.value = isMacro ? undefined : asJson(value);
    this.macro = isMacro ? (value.field as Tuffet.MutateInSpec['macro']) : undefined;
    this.xattr = isMacro || Boolean(options?.xattr);
    this.createPath = Boolean(options?.createPath);
    this.multi = Boolean(options?.multi);
  }

  static insert(path: string, value: unknown, options?: PathOptions): MutateInSpec {
    return new MutateInSpec('insert', path, value, options);
  }

  static upsert(path: string, value: unknown, options?: PathOptions): MutateInSpec {
    return new MutateInSpec('upsert', path, value, options);
  }

  static replace(path: string, value: unknown, options?: AttributeOptions): MutateInSpec {
    return new MutateInSpec('replace', path, value, options);
  }

  static remove(path: string, options?: AttributeOptions): MutateInSpec {
    return new MutateInSpec('remove', path, undefined, options);
  }

  static arrayAppend(path: string, value: unknown, options?: ArrayOptions): MutateInSpec {
    return new MutateInSpec('arrayAppend', path, value, options);
  }

  static arrayPrepend(path: string, value: unknown, options?: ArrayOptions): MutateInSpec {
    return new MutateInSpec('arrayPrepend', path, value, options);
  }

  static arrayInsert(path: string, value: unknown, options?: ArrayOptions): MutateInSpec {
    return new MutateInSpec('arrayInsert', path, value, options);
  }

  static arrayAddUnique(path: string, value: unknown, options?: ArrayOptions): MutateInSpec {
    return new MutateInSpec('arrayAddUnique', path, value, options);
  }

  static increment(path: string, value: unknown, options?: PathOptions): MutateInSpec {
    return new MutateInSpec('increment', path, value, options);
  }

  static decrement(path: string, value: unknown, options?: PathOptions): MutateInSpec {
    return new MutateInSpec('decrement', path, value, options);
  }
}
