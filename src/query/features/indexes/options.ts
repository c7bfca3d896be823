import { failure } from '../../../errors/tuffet-error.js';
import { didYouMean, quote } from '../../../errors/wording.js';
import { isArray, isObject, MISSING, type Value, type ValueObject } from '../../../value/value.js';
import type { StatementExecution } from '../../engine/engine.js';

export interface OptionRule {
  readonly expected: string;
  readonly test: (value: Value) => boolean;
  /** It is accepted, with a warning, so that a statement written for a cluster runs. */
  readonly clusterOnly?: boolean;
}

export const FLAG: OptionRule = { expected: 'true or false', test: (value) => typeof value === 'boolean' };
export const COUNT: OptionRule = {
  expected: 'a whole number that is 0 or more',
  test: (value) => Number.isInteger(value) && (value as number) >= 0,
};
export const CLUSTER_COUNT: OptionRule = { ...COUNT, clusterOnly: true };
export const NODES: OptionRule = {
  expected: 'an array of node names',
  test: (value) => (isArray(value) ? value : [value]).every((node) => typeof node === 'string'),
  clusterOnly: true,
};

/** Checks the object after WITH. */
export function readOptions(
  given: Value,
  rules: Record<string, OptionRule>,
  execution: StatementExecution,
): ValueObject {
  if (given === MISSING) return {};
  if (!isObject(given)) throw failure('indexOption', 'WITH takes an object of options.');
  for (const [name, value] of Object.entries(given)) {
    if (!Object.hasOwn(rules, name)) {
      const hint = didYouMean(name, Object.keys(rules)) || ` It takes ${Object.keys(rules).join(', ')}.`;
      throw failure('indexOption', `This statement has no option ${quote(name)}.${hint}`);
    }
    const { expected, test, clusterOnly } = rules[name];
    if (!test(value)) throw failure('indexOption', `The option ${quote(name)} must be ${expected}.`);
    if (clusterOnly) warnClusterOnly(`The option ${quote(name)}`, execution);
  }
  return given;
}

export function warnClusterOnly(what: string, execution: StatementExecution): void {
  execution.warn('hintIgnored', `${what} has no effect outside a cluster.`);
}
