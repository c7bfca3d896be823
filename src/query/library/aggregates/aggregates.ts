import type { AggregateDefinition } from './definition.js';
import { ALL_VALUES, Collect, MEDIAN } from './order-statistics.js';
import { Average, Count, CountNumbers, Extreme, Sum } from './summaries.js';
import { StandardDeviation, Variance } from './variance.js';

export const AGGREGATES: readonly AggregateDefinition[] = [
  {
    names: ['ARRAY_AGG'],
    description: 'The values that are not MISSING, as a sorted array.',
    keepsValues: true,
    statistic: ALL_VALUES,
    create: () => new Collect(ALL_VALUES),
  },
  { names: ['AVG', 'MEAN'], description: 'The mean of the numbers.', create: () => new Average() },
  {
    names: ['COUNT'],
    description: 'How many values are neither NULL nor MISSING. COUNT(*) counts rows.',
    create: () => new Count(),
  },
  { names: ['COUNTN'], description: 'How many values are numbers.', create: () => new CountNumbers() },
  { names: ['MAX'], description: 'The last value in collation order.', create: () => new Extreme(1) },
  {
    names: ['MEDIAN'],
    description: 'The middle number, or the mean of the middle two.',
    keepsValues: true,
    statistic: MEDIAN,
    create: () => new Collect(MEDIAN),
  },
  {
    names: ['MIN'],
    description: 'The first value in collation order, leaving out NULL and MISSING.',
    create: () => new Extreme(-1),
  },
  {
    names: ['STDDEV'],
    description: 'The sample standard deviation of the numbers. 0 for a single number.',
    create: () => new StandardDeviation('sampleOrZero'),
  },
  {
    names: ['STDDEV_POP'],
    description: 'The population standard deviation of the numbers.',
    create: () => new StandardDeviation('population'),
  },
  {
    names: ['STDDEV_SAMP'],
    description: 'The sample standard deviation of the numbers. NULL for a single number.',
    create: () => new StandardDeviation('sample'),
  },
  { names: ['SUM'], description: 'The sum of the numbers.', create: () => new Sum() },
  {
    names: ['VARIANCE'],
    description: 'The sample variance of the numbers. 0 for a single number.',
    create: () => new Variance('sampleOrZero'),
  },
  {
    names: ['VARIANCE_POP', 'VAR_POP'],
    description: 'The population variance of the numbers.',
    create: () => new Variance('population'),
  },
  {
    names: ['VARIANCE_SAMP', 'VAR_SAMP'],
    description: 'The sample variance of the numbers. NULL for a single number.',
    create: () => new Variance('sample'),
  },
];

/** What GROUP AS collects a group's rows with. They stay in the order they came. */
export const GROUP_AS: AggregateDefinition = {
  names: ['GROUP AS'],
  description: 'The rows of the group.',
  keepsValues: true,
  statistic: ALL_VALUES,
  create: () => new Collect(ALL_VALUES, (rows) => rows),
};

const byName = new Map(AGGREGATES.flatMap((aggregate) => aggregate.names.map((name) => [name, aggregate])));

export function findAggregate(upperCaseName: string): AggregateDefinition | undefined {
  return byName.get(upperCaseName);
}
