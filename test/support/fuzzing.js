import { SEED, trials } from './faults.js';
import { seededRandom } from './random.js';

/** Calls `trial` with a seeded source, `rounds` times. TUFFET_SEED chooses other inputs, and TUFFET_FUZZ multiplies the rounds. */
export function fuzz(rounds, trial) {
  const random = seededRandom(SEED);
  for (let round = 0; round < rounds * trials('TUFFET_FUZZ', 1, 1); round++) trial(random);
}

/** What `make` gives in each round. */
export function samples(rounds, make) {
  const made = [];
  fuzz(rounds, (random) => made.push(make(random)));
  return made;
}

export function jumble(random, pieces, longest) {
  return Array.from({ length: random(longest + 1) }, () => random.pick(pieces)).join('');
}

/** With a piece put in, a character left out or replaced, or the end cut off. */
export function mangleText(random, text, pieces) {
  const at = random(text.length + 1);
  return (
    text.slice(0, at) +
    random.pick(['', random.pick(pieces), random.pick(pieces)]) +
    text.slice(at + random.pick([0, 1, 1, 1, Infinity]))
  );
}

export function randomBytes(random, length) {
  const bytes = Buffer.allocUnsafe(length);
  for (let at = 0; at < length; at++) bytes[at] = random(256);
  return bytes;
}

/** A copy with a stretch of noise, zeros or ones in it. */
export function mangleBytes(random, original) {
  const bytes = Buffer.from(original);
  const stretch = bytes.subarray(random(bytes.length)).subarray(0, random.pick([1, 2, 8, 100, 5000]));
  stretch.fill(random.pick([0, 0xff, randomBytes(random, stretch.length)]));
  return bytes;
}
