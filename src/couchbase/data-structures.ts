// Lists, queues, maps and sets that are each one document, which the first addition creates.
import type * as Tuffet from '../api/types.js';
import type { Untyped } from '../api/types.js';
import { TuffetError } from '../errors/tuffet-error.js';
import { withCallback } from './calls.js';
import { CasMismatchError, PathExistsError, PathNotFoundError } from './errors.js';
import type { Keyspace } from './keyspace.js';
import type { NodeCallback } from './options.js';
import { MutateInSpec } from './specs.js';

function answer<Result>(callback: NodeCallback<Result> | undefined, work: () => Promise<Result>): Promise<Result> {
  return withCallback(undefined, callback, work);
}

abstract class Structure {
  readonly #keyspace: Keyspace;
  readonly #key: string;
  /** Ends when the removals asked for so far have. They would only make each other try again. */
  #removals: Promise<unknown> = Promise.resolve();

  /** @internal */
  constructor(keyspace: Keyspace, key: string) {
    this.#keyspace = keyspace;
    this.#key = key;
  }

  size(callback?: NodeCallback<number>): Promise<number> {
    return answer(callback, () => this.lookUp('count', ''));
  }

  /** @internal */
  protected async lookUp(op: Tuffet.LookupInSpec['op'], path: string): Promise<Untyped> {
    return (await this.#read(op, path)).value;
  }

  /** @internal */
  protected async change(spec: MutateInSpec, options: Tuffet.MutateInOptions = {}): Promise<void> {
    await this.#keyspace.call(this.#key, (documents) => documents.mutateIn(this.#key, [spec], options));
  }

  /** @internal */
  protected extend(spec: MutateInSpec): Promise<void> {
    return this.change(spec, { storeSemantics: 'upsert' });
  }

  /** @internal Reads `path`, and removes the element that `choose` picks by it, unless the document changed between. */
  protected take(path: string, choose: (value: Untyped) => number): Promise<Untyped> {
    const attempt = async (): Promise<unknown> => {
      for (;;) {
        const { value, cas } = await this.#read('get', path);
        try {
          await this.change(MutateInSpec.remove(`[${choose(value)}]`), { cas });
          return value;
        } catch (error) {
          if (!(error instanceof CasMismatchError)) throw error;
        }
      }
    };
    return (this.#removals = this.#removals.then(attempt, attempt));
  }

  #read(op: Tuffet.LookupInSpec['op'], path: string): Promise<{ value: unknown; cas: number }> {
    return this.#keyspace.call(this.#key, async (documents) => {
      const { content, cas } = await documents.lookupIn(this.#key, [{ op, path }]);
      const [{ value, error }] = content;
      if (error) throw new TuffetError(error.code, error.message);
      return { value, cas };
    });
  }
}

export class CouchbaseList extends Structure {
  getAll(callback?: NodeCallback<Untyped[]>): Promise<Untyped[]> {
    return answer(callback, () => this.lookUp('get', ''));
  }

  forEach(
    visit: (value: Untyped, index: number, list: CouchbaseList) => void,
    callback?: NodeCallback<void>,
  ): Promise<void> {
    return answer(callback, async () => (await this.getAll()).forEach((value, index) => visit(value, index, this)));
  }

  async *[Symbol.asyncIterator](): AsyncIterator<Untyped> {
    yield* await this.getAll();
  }

  getAt(index: number, callback?: NodeCallback<Untyped>): Promise<Untyped> {
    return answer(callback, () => this.lookUp('get', `[${Number(index)}]`));
  }

  removeAt(index: number, callback?: NodeCallback<void>): Promise<void> {
    return answer(callback, () => this.change(MutateInSpec.remove(`[${Number(index)}]`)));
  }

  indexOf(value: unknown, callback?: NodeCallback<number>): Promise<number> {
    return answer(callback, async () => (await this.getAll()).indexOf(value));
  }

  push(value: unknown, callback?: NodeCallback<void>): Promise<void> {
    return answer(callback, () => this.extend(MutateInSpec.arrayAppend('', value)));
  }

  unshift(value: unknown, callback?: NodeCallback<void>): Promise<void> {
    return answer(callback, () => this.extend(MutateInSpec.arrayPrepend('', value)));
  }
}

/** The newest element is the first in the document, as with Couchbase's SDKs. */
export class CouchbaseQueue extends Structure {
  push(value: unknown, callback?: NodeCallback<void>): Promise<void> {
    return answer(callback, () => this.extend(MutateInSpec.arrayPrepend('', value)));
  }

  pop(callback?: NodeCallback<Untyped>): Promise<Untyped> {
    return answer(callback, () => this.take('[-1]', () => -1));
  }
}

export class CouchbaseMap extends Structure {
  getAll(callback?: NodeCallback<Record<string, Untyped>>): Promise<Record<string, Untyped>> {
    return answer(callback, () => this.lookUp('get', ''));
  }

  forEach(
    visit: (value: Untyped, key: string, map: CouchbaseMap) => void,
    callback?: NodeCallback<void>,
  ): Promise<void> {
    return answer(callback, async () => {
      for (const [key, value] of Object.entries(await this.getAll())) visit(value, key, this);
    });
  }

  async *[Symbol.asyncIterator](): AsyncIterator<[Untyped, string]> {
    for (const [key, value] of Object.entries(await this.getAll())) yield [value, key];
  }

  set(item: string, value: unknown, callback?: NodeCallback<void>): Promise<void> {
    return answer(callback, () => this.extend(MutateInSpec.upsert(fieldPath(item), value)));
  }

  get(item: string, callback?: NodeCallback<Untyped>): Promise<Untyped> {
    return answer(callback, () => this.lookUp('get', fieldPath(item)));
  }

  remove(item: string, callback?: NodeCallback<void>): Promise<void> {
    return answer(callback, () => this.change(MutateInSpec.remove(fieldPath(item))));
  }

  exists(item: string, callback?: NodeCallback<boolean>): Promise<boolean> {
    return answer(callback, () => this.lookUp('exists', fieldPath(item)));
  }

  keys(callback?: NodeCallback<string[]>): Promise<string[]> {
    return answer(callback, async () => Object.keys(await this.getAll()));
  }

  values(callback?: NodeCallback<Untyped[]>): Promise<Untyped[]> {
    return answer(callback, async () => Object.values(await this.getAll()));
  }
}

export class CouchbaseSet extends Structure {
  /** False if the set already had the item. */
  add(item: unknown, callback?: NodeCallback<boolean>): Promise<boolean> {
    return answer(callback, async () => {
      try {
        await this.extend(MutateInSpec.arrayAddUnique('', item));
        return true;
      } catch (error) {
        if (error instanceof PathExistsError) return false;
        throw error;
      }
    });
  }

  contains(item: unknown, callback?: NodeCallback<boolean>): Promise<boolean> {
    return answer(callback, async () => (await this.values()).includes(item));
  }

  remove(item: unknown, callback?: NodeCallback<void>): Promise<void> {
    return answer(callback, async () => {
      await this.take('', (items: unknown[]) => {
        if (items.includes(item)) return items.indexOf(item);
        throw new PathNotFoundError(new Error('The set does not have this item.'));
      });
    });
  }

  values(callback?: NodeCallback<Untyped[]>): Promise<Untyped[]> {
    return answer(callback, () => this.lookUp('get', ''));
  }
}

function fieldPath(name: string): string {
  return `\`${String(name).replaceAll('`', '``')}\``;
}
