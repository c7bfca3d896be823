/** Every copy of the package shares the symbol, and no JSON can forge it. */
export const FRAGMENT_BRAND = Symbol.for('tuffet.sql');

/** What the `sql` tag makes. */
export interface Fragment {
  readonly text: string;
  readonly parameters: readonly unknown[];
  /** The text around the parameters, so one entry more than those. */
  readonly pieces: readonly string[];
}

/** Whether the `sql` tag of any copy of the package made it. The first release has no brand, only the class's name. */
export function isFragment(value: unknown): value is Fragment {
  if (typeof value !== 'object' || value === null || !('pieces' in value)) return false;
  const maker: unknown = value.constructor;
  return FRAGMENT_BRAND in value || (typeof maker === 'function' && maker.name === 'TaggedStatement');
}
