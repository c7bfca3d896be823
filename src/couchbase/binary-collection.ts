import { withCallback } from './calls.js';
import { fromCas } from './cas.js';
import { written, type Keyspace } from './keyspace.js';
import { toExpiry, type AppendOptions, type IncrementOptions, type NodeCallback } from './options.js';
import { CounterResult, MutationResult } from './results.js';

export class BinaryCollection {
  readonly #keyspace: Keyspace;

  /** @internal */
  constructor(keyspace: Keyspace) {
    this.#keyspace = keyspace;
  }

  increment(
    key: string,
    delta: number,
    options?: IncrementOptions,
    callback?: NodeCallback<CounterResult>,
  ): Promise<CounterResult> {
    return withCallback(options, callback, (given) => this.#count('increment', key, delta, given));
  }

  decrement(
    key: string,
    delta: number,
    options?: IncrementOptions,
    callback?: NodeCallback<CounterResult>,
  ): Promise<CounterResult> {
    return withCallback(options, callback, (given) => this.#count('decrement', key, delta, given));
  }

  append(
    key: string,
    value: string | Buffer,
    options?: AppendOptions,
    callback?: NodeCallback<MutationResult>,
  ): Promise<MutationResult> {
    return withCallback(options, callback, (given) => this.#join('append', key, value, given));
  }

  prepend(
    key: string,
    value: string | Buffer,
    options?: AppendOptions,
    callback?: NodeCallback<MutationResult>,
  ): Promise<MutationResult> {
    return withCallback(options, callback, (given) => this.#join('prepend', key, value, given));
  }

  async #count(
    call: 'increment' | 'decrement',
    key: string,
    delta: number,
    { initial, expiry }: IncrementOptions,
  ): Promise<CounterResult> {
    const own = { initial, expiry: toExpiry(expiry) };
    const result = await this.#keyspace.call(key, (documents) => documents[call](key, delta, own));
    return new CounterResult({ value: result.value as number, ...written(result) });
  }

  async #join(
    call: 'append' | 'prepend',
    key: string,
    value: string | Buffer,
    { cas }: AppendOptions,
  ): Promise<MutationResult> {
    const result = await this.#keyspace.call(key, (documents) => documents[call](key, value, { cas: fromCas(cas) }));
    return new MutationResult(written(result));
  }
}
