import type { Value } from '../../../value/value.js';

/** What `identityOf` gives: a primitive, which a file can hold like any other value. */
export type Identity = Exclude<Value, object>;

const DOUBLE = new Float64Array(1);
const HALVES = new Int32Array(DOUBLE.buffer);

let seeds = 1;

/** No result depends on a hash, so its seed can be random. Keys that collide under one then part under the next. */
export function randomSeed(): number {
  // An application's tests may have fixed Math.random.
  seeds = mix(seeds, Math.random() * 2 ** 31);
  return seeds;
}

/** A whole number below 2^30. It is the same for identities that a Map takes for the same. */
export function hashOf(identity: Identity, seed: number): number {
  let hash = seed;
  if (typeof identity === 'number' && !Number.isNaN(identity)) {
    // The sum turns -0 into 0.
    DOUBLE[0] = identity + 0;
    hash = mix(mix(hash, HALVES[0]), HALVES[1]);
  } else {
    const text = typeof identity === 'string' ? identity : String(identity);
    for (let at = 0; at < text.length; at++) hash = mix(hash, text.charCodeAt(at));
  }
  return mix(mix(hash, seed), 0) >>> 2;
}

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1) + 1;
  return product ^ (product >>> 15);
}
