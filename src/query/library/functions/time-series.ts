import { failure, type TuffetError } from '../../../errors/tuffet-error.js';
import { firstWhere } from '../../../value/first-where.js';
import { add, multiply } from '../../../value/numbers.js';
import {
  getField,
  isArray,
  isNumeric,
  MISSING,
  type MutableObject,
  type Numeric,
  type Value,
  type ValueObject,
} from '../../../value/value.js';
import { define, type FunctionContext, type FunctionFamily } from '../definition/definition.js';

/** First and last time, both included. */
type Range = [Numeric, Numeric];

const POINT_BYTES = 48;
const FIELD_BYTES = 16;

function badOption(name: string, wanted: string): TuffetError {
  return failure('evaluation', `The ${name} option of _TIMESERIES must be ${wanted}.`);
}

const PATH_STEP = /(?:^|\.)(?:`([^`]*)`|([^.[`]+))|\[(\d+)\]/gy;

/** The field of this name, or whatever the option of this name points to. */
function locate(document: ValueObject, options: ValueObject, name: string): Value {
  const path = getField(options, name) ?? name;
  if (path === name) return getField(document, name);
  let value: Value = document;
  let length = 0;
  for (const [step, quoted, plain, index] of typeof path === 'string' ? path.matchAll(PATH_STEP) : []) {
    value = index && isArray(value) ? value[Number(index)] : index ? MISSING : getField(value, quoted ?? plain);
    length += step.length;
  }
  if (typeof path !== 'string' || length === 0 || length < path.length)
    throw badOption(name, 'a path, such as "series.data"');
  return value;
}

function isRange(value: Value): value is Range {
  return isArray(value) && value.length === 2 && value.every(isNumeric);
}

/** A statement passes the same array for every document. */
const mergedRanges = new WeakMap<object, Range[]>();

/** In order, with none empty and none overlapping. */
function rangesOf(option: Value): Range[] {
  if (option === MISSING || option === null) return [[-Infinity, Infinity]];
  if (isRange(option)) return option[0] <= option[1] ? [option] : [];
  const known = isArray(option) && mergedRanges.get(option);
  if (known) return known;
  if (!isArray(option) || !option.every(isRange))
    throw badOption('ts_ranges', '[start, end] or an array of such pairs');
  const merged: Range[] = [];
  for (const [start, end] of option.toSorted(([a], [b]) => (a < b ? -1 : a > b ? 1 : 0))) {
    const last = merged.at(-1);
    if (start > end) continue;
    if (!last || start > last[1]) merged.push([start, end]);
    else if (end > last[1]) last[1] = end;
  }
  mergedRanges.set(option, merged);
  return merged;
}

function overlaps(ranges: readonly Range[], start: Numeric, end: Numeric): boolean {
  const first = firstWhere(ranges.length, (at) => !(ranges[at][1] < start));
  return first < ranges.length && ranges[first][0] <= end;
}

/** The positions of the values to keep, or undefined for all. */
function projectionOf(option: Value): ReadonlySet<Value> | undefined {
  if (option === MISSING || option === null) return undefined;
  const positions = isArray(option) ? option : [option];
  if (positions.every((position) => Number.isInteger(position) && Number(position) >= 0)) return new Set(positions);
  throw badOption('ts_project', 'a position counted from 0, or an array of them');
}

const VALUE_NAMES = Array.from({ length: 16 }, (_, position) => `_v${position}`);

function expand(document: ValueObject, options: ValueObject, context: FunctionContext): Value[] {
  const [data, start, end, interval] = ['ts_data', 'ts_start', 'ts_end', 'ts_interval'].map((name) =>
    locate(document, options, name),
  );
  const ranges = rangesOf(getField(options, 'ts_ranges'));
  const projection = projectionOf(getField(options, 'ts_project'));
  if (typeof (getField(options, 'ts_keep') ?? false) !== 'boolean') throw badOption('ts_keep', 'TRUE or FALSE');
  if (!isArray(data) || !isNumeric(start) || !isNumeric(end) || !overlaps(ranges, start, end)) return [];

  const isRegular = isNumeric(interval) && interval > 0;
  const firstValue = isRegular ? 0 : 1;
  const points: Value[] = [];
  data.forEach((entry, at) => {
    const time = isRegular ? add(start, multiply(interval, at)) : isArray(entry) ? entry[0] : MISSING;
    if (!isNumeric(time) || !overlaps(ranges, time, time)) return;
    const values = isArray(entry) ? entry : [entry];
    context.allocate(POINT_BYTES + FIELD_BYTES * values.length);
    const point: MutableObject = { _t: time };
    for (let position = 0; position + firstValue < values.length; position++) {
      const value = values[position + firstValue];
      if (value !== MISSING && (projection?.has(position) ?? true))
        point[VALUE_NAMES[position] ?? `_v${position}`] = value;
    }
    points.push(point);
  });
  return points;
}

export const timeSeriesFunctions: FunctionFamily = {
  title: 'Time series',
  functions: [
    define({
      names: ['_TIMESERIES'],
      description:
        'The points of a time series document, as objects with a time `_t` and values `_v0`, `_v1` and so on.',
      parameters: ['document: object', 'options?: object'],
      body: ([document, options = {}], context) => expand(document, options, context),
    }),
  ],
};
