import { boundedExpiry, type Keyspace, type KeyspaceLookup } from '../catalog/keyspaces.js';
import { pathText, type KeyspacePath } from '../catalog/names.js';
import type { OpenDatabase } from '../database/open-database.js';
import { failure, invalidArgument, messageOf, rethrowCoded, type TuffetError } from '../errors/tuffet-error.js';
import { quote } from '../errors/wording.js';
import { Pacer } from '../host/pacer.js';
import { checkDocumentId, documentKey } from '../kv/backend/keys.js';
import type { DocumentStore } from '../kv/document-store.js';
import { liveAt } from '../kv/documents/documents.js';
import { expirationSeconds, resolveExpiry } from '../kv/documents/expiry.js';
import type { Mutator, Slot } from '../kv/documents/mutator.js';
import type { StoredDocument } from '../kv/documents/record.js';
import {
  INSERT_RULES,
  REMOVE_RULES,
  REPLACE_RULES,
  stateAfter,
  takeDocument,
  UPSERT_RULES,
  type DocumentInput,
} from './document-input.js';
import { checkOptions } from './options.js';
import type {
  Cas,
  Collection,
  Expiry,
  GetResult,
  InsertOptions,
  MutationResult,
  RemoveOptions,
  ReplaceOptions,
  UpsertOptions,
} from './types.js';

/** Documents between two looks at the clock in a bulk call. */
const PACE = 64;

export class CollectionHandle<Content> implements Collection<Content> {
  readonly #database: OpenDatabase;
  readonly #access: DocumentStore;
  readonly #keyspaces: KeyspaceLookup;
  readonly #path: KeyspacePath;

  constructor(
    readonly name: string,
    path: KeyspacePath,
    database: OpenDatabase,
    access: DocumentStore,
  ) {
    this.#path = path;
    this.#database = database;
    this.#access = access;
    this.#keyspaces = database.keyspaces.seenFrom(access);
  }

  async get(key: string): Promise<GetResult<Content>> {
    const document = this.#read(key);
    if (!document) throw this.#notFound(key);
    return resultOf(document);
  }

  async exists(key: string): Promise<{ exists: boolean; cas?: Cas }> {
    const document = this.#read(key);
    return document ? { exists: true, cas: document.cas } : { exists: false };
  }

  async getMany(keys: Iterable<string>): Promise<(GetResult<Content> | undefined)[]> {
    this.#database.lifetime.checkOpen();
    const ids = listOf(keys, 'getMany takes an array of keys.');
    for (const id of ids) checkDocumentId(id);
    const { space } = this.#keyspaces.require(this.#path);
    const view = this.#access.openView(new Set([space]));
    const now = Date.now();
    const pacer = new Pacer();
    const results: (GetResult<Content> | undefined)[] = [];
    try {
      for (const id of ids) {
        if (results.length % PACE === PACE - 1) await pacer.pause();
        const document = liveAt(view.record(documentKey(space, id)), now);
        results.push(document && resultOf(document));
      }
      return results;
    } finally {
      view.release();
    }
  }

  async insert(key: string, content: Content, options?: InsertOptions): Promise<MutationResult> {
    const input = takeDocument(key, content, checkOptions(options, INSERT_RULES));
    return this.#write((mutator) => {
      const keyspace = this.#keyspaces.forWriting(this.#path, mutator);
      const slot = mutator.slot(documentKey(keyspace.space, key));
      if (!slot.live) return put(mutator, keyspace, input, slot);
      throw failure('documentExists', `A document with the key ${quote(key)} exists. Use upsert to overwrite it.`);
    });
  }

  async upsert(key: string, content: Content, options?: UpsertOptions): Promise<MutationResult> {
    const input = takeDocument(key, content, checkOptions(options, UPSERT_RULES));
    return this.#write((mutator) => put(mutator, this.#keyspaces.forWriting(this.#path, mutator), input));
  }

  async upsertMany(
    entries: Iterable<readonly [string, Content, UpsertOptions?]>,
    options?: UpsertOptions,
  ): Promise<MutationResult[]> {
    const shared = checkOptions(options, UPSERT_RULES);
    const usage = 'upsertMany takes an array of [key, document] pairs.';
    const inputs = listOf(entries, usage).map((entry) => {
      if (!Array.isArray(entry)) throw invalidArgument(usage);
      return takeDocument(
        entry[0],
        entry[1],
        entry[2] ? { ...shared, ...checkOptions(entry[2], UPSERT_RULES) } : shared,
      );
    });
    return this.#write(async (mutator) => {
      const keyspace = this.#keyspaces.forWriting(this.#path, mutator);
      const pacer = new Pacer();
      const results: MutationResult[] = [];
      for (const input of inputs) {
        if (results.push(put(mutator, keyspace, input)) % PACE === 0) await pacer.pause();
      }
      return results;
    });
  }

  async replace(key: string, content: Content, options?: ReplaceOptions): Promise<MutationResult> {
    const checked = checkOptions(options, REPLACE_RULES);
    const input = takeDocument(key, content, checked);
    return this.#change(key, checked.cas, (mutator, slot, keyspace) => put(mutator, keyspace, input, slot));
  }

  async remove(key: string, options?: RemoveOptions): Promise<MutationResult> {
    return this.#change(key, checkOptions(options, REMOVE_RULES).cas, (mutator, slot) => {
      mutator.change(slot, undefined);
      return { cas: mutator.newCas() };
    });
  }

  async touch(key: string, expiry: Expiry): Promise<MutationResult> {
    const expiresAt = resolveExpiry(expiry, Date.now(), 'keyValue');
    return this.#change(key, undefined, (mutator, slot, keyspace) => {
      const { value, flags, xattrs } = slot.live!;
      const { cas } = mutator.put(slot, {
        value,
        flags,
        xattrs,
        expiresAt: boundedExpiry(keyspace, expiresAt, mutator.now),
      });
      return { cas };
    });
  }

  #read(key: string): StoredDocument | undefined {
    this.#database.lifetime.checkOpen();
    checkDocumentId(key);
    const { space } = this.#keyspaces.require(this.#path);
    return liveAt(this.#access.latest.record(documentKey(space, key)), Date.now());
  }

  #write<T>(job: (mutator: Mutator) => T | Promise<T>): Promise<T> {
    this.#database.lifetime.checkOpen();
    return this.#access.mutate(job).catch(rethrowCoded);
  }

  /** Writes to a document that must exist and, if `cas` is given, be unchanged. */
  #change(
    key: string,
    cas: Cas | undefined,
    job: (mutator: Mutator, slot: Slot, keyspace: Keyspace) => MutationResult,
  ): Promise<MutationResult> {
    checkDocumentId(key);
    return this.#write((mutator) => {
      const keyspace = this.#keyspaces.require(this.#path);
      const slot = mutator.slot(documentKey(keyspace.space, key));
      if (!slot.live) throw this.#notFound(key);
      // As in Couchbase, a CAS of 0 matches any.
      if (!cas || Number(cas) === slot.live.cas) return job(mutator, slot, keyspace);
      throw failure(
        'casMismatch',
        `The document ${quote(key)} changed after its CAS was read. Read it again, and retry.`,
      );
    });
  }

  #notFound(key: string): TuffetError {
    return failure(
      'documentNotFound',
      `There is no document ${quote(key)} in ${pathText(this.#path)}. Test for one with exists().`,
    );
  }
}

function put(
  mutator: Mutator,
  keyspace: Keyspace,
  input: DocumentInput,
  slot = mutator.slot(documentKey(keyspace.space, input.id)),
): MutationResult {
  return { cas: mutator.put(slot, stateAfter(input, slot.live, keyspace, mutator.now)).cas };
}

function resultOf<Content>(document: StoredDocument): GetResult<Content> {
  const { cas, flags, expiresAt, xattrs } = document;
  const result: GetResult<Content> = { content: document.decode() as Content, cas, flags };
  if (expiresAt !== 0) result.expiryTime = expirationSeconds(expiresAt);
  if (xattrs) result.xattrs = xattrs;
  return result;
}

function listOf<T>(items: Iterable<T>, usage: string): T[] {
  if (typeof items !== 'object' || items === null || !(Symbol.iterator in items)) throw invalidArgument(usage);
  try {
    return [...items];
  } catch (cause) {
    throw failure('invalidArgument', `${usage} Reading it threw an error: ${messageOf(cause)}`, { cause });
  }
}
