/** A seeded source of whole numbers below a bound (xorshift32), so that a failure can be replayed. */
export function seededRandom(seed) {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  const below = (bound) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % bound;
  };
  return Object.assign(below, { pick: (choices) => choices[below(choices.length)] });
}
