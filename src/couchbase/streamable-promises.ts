import { EventEmitter } from 'node:events';
import { explained, notify, translated } from './calls.js';
import { InvalidArgumentError } from './errors.js';
import type { NodeCallback } from './options.js';

/** Gives items in batches, and then what is known at the end. With `streaming`, it should not gather them first. */
export type Source<Item, Meta> = (streaming: boolean) => AsyncGenerator<readonly Item[], Meta>;

/**
 * A result that can be awaited whole, or listened to: an event for each item, then `meta` and `end`, or else `error`.
 * Items that only a listener wants are not kept. The work starts once the caller has had its turn to add listeners.
 */
export class StreamablePromise<Result> extends EventEmitter implements Promise<Result> {
  readonly [Symbol.toStringTag] = 'Promise';
  readonly #outcome: Promise<Result>;
  #isAwaited = false;
  #hasDropped = false;
  protected isCancelled = false;

  /** @internal */
  constructor(
    event: string,
    source: Source<unknown, unknown>,
    finish: (items: never[], meta: never) => Result,
    callback: NodeCallback<Result> | undefined,
  ) {
    super();
    const outcome = Promise.resolve()
      .then(() => this.#drain(event, source))
      .then(
        ({ items, meta }) => finish(items as never[], meta as never),
        (error) => Promise.reject(translated(error)),
      );
    this.#outcome = outcome;
    outcome.then(
      () => this.emit('end'),
      // A failure that nobody waits for or listens to must not pass in silence.
      (error) => (this.#isAwaited && this.listenerCount('error') === 0) || this.emit('error', error),
    );
    notify(this, callback);
  }

  then<Fulfilled = Result, Rejected = never>(
    onFulfilled?: ((result: Result) => Fulfilled | PromiseLike<Fulfilled>) | null,
    // eslint-disable-next-line @typescript-eslint/no-explicit-any -- as `Promise` declares it
    onRejected?: ((error: any) => Rejected | PromiseLike<Rejected>) | null,
  ): Promise<Fulfilled | Rejected> {
    this.#isAwaited = true;
    const problem =
      'Part of this result has gone to its listeners. Await it from the start, or wait for its end event.';
    const outcome = this.#hasDropped ? Promise.reject(explained(InvalidArgumentError, problem)) : this.#outcome;
    return outcome.then(onFulfilled, onRejected);
  }

  readonly catch: Promise<Result>['catch'] = (onRejected) => this.then(undefined, onRejected);

  finally(onFinally?: (() => void) | null): Promise<Result> {
    return this.then().finally(onFinally);
  }

  async #drain(event: string, source: Source<unknown, unknown>): Promise<{ items: unknown[]; meta?: unknown }> {
    const batches = source(this.listenerCount(event) > 0);
    const items: unknown[] = [];
    try {
      for (;;) {
        const next = await batches.next();
        if (next.done) {
          if (next.value !== undefined) this.emit('meta', next.value);
          return { items, meta: next.value };
        }
        for (const item of next.value) {
          if (this.isCancelled) return { items };
          if (this.emit(event, item) && !this.#isAwaited) this.#hasDropped = true;
          else items.push(item);
        }
      }
    } finally {
      await batches.return(undefined);
    }
  }
}

export class StreamableRowPromise<Result, Row, Meta> extends StreamablePromise<Result> {
  /** @internal */
  constructor(source: Source<Row, Meta>, finish: (rows: Row[], meta: Meta) => Result, callback?: NodeCallback<Result>) {
    super('row', source, finish, callback);
  }
}

export class StreamableReplicasPromise<Result, Replica> extends StreamablePromise<Result> {
  /** @internal */
  constructor(copy: () => Promise<Replica>, callback?: NodeCallback<Result>) {
    async function* source(): AsyncGenerator<Replica[], void> {
      yield [await copy()];
    }
    super('replica', source, (copies) => copies as Result, callback);
  }
}

export class StreamableScanPromise<Result, Item> extends StreamablePromise<Result> {
  /** @internal */
  constructor(source: Source<Item, void>, callback?: NodeCallback<Result>) {
    super('result', source, (items) => items as Result, callback);
  }

  get cancelRequested(): boolean {
    return this.isCancelled;
  }

  cancelStreaming(): void {
    this.isCancelled = true;
  }
}
