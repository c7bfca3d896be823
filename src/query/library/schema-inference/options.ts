import { isNumeric, type Value } from '../../../value/value.js';

/** A negative size or depth is no limit. */
export const DEFAULT_OPTIONS = {
  sample_size: 1000,
  array_sample_size: -1,
  num_sample_values: 5,
  similarity_metric: 0.6,
  max_nesting_depth: -1,
  dictionary_threshold: 10,
};

export type InferOptions = Readonly<typeof DEFAULT_OPTIONS>;
export type NumberOption = keyof InferOptions;

/** The end of a sentence about the option, or undefined if the value is fine. */
export function numberProblem(option: NumberOption, value: Value): string | undefined {
  const number = isNumeric(value) ? Number(value) : NaN;
  if (option === 'similarity_metric') return number >= 0 && number <= 1 ? undefined : 'must be a number from 0 to 1.';
  if (!Number.isInteger(number)) return 'must be a whole number.';
  const least = option === 'sample_size' ? 1 : DEFAULT_OPTIONS[option] < 0 ? -Infinity : 0;
  return number >= least ? undefined : `must be at least ${least}.`;
}
