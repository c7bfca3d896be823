// MongoDB's Extended JSON: the relaxed and canonical modes of version 2, and the strict mode of version 1.
import { failure, type TuffetError } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import { isInt64, parseNumber } from '../../value/numbers.js';
import { stringifyJson } from '../../value/stringify-json.js';
import { getField, isNumeric, type Value, type ValueObject } from '../../value/value.js';
import type { Records } from '../input/json-record.js';
import type { Note } from '../wording.js';
import { convertRecords, isoDate, keyOfId, unwrapAll } from './convert.js';

export const EXTENDED_JSON_MARK =
  /\{\s*"\$(?:oid|date|number(?:Long|Int|Double|Decimal)|binary|uuid|timestamp|regularExpression)"\s*:/;

const DECIMAL = /^[-+]?(\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const NOT_FINITE = /^[-+]?(?:NaN|Inf(?:inity)?)$/i;
const ISO_DATE = /^[-+]?\d{4,6}-\d\d-\d\dT[\d:.]+(?:Z|[-+]\d\d:?\d\d)$/;
const UUID_SUBTYPE = 4;

type Doubt = (problem: string, wrapper: ValueObject) => void;

export function fromExtendedJson(records: Records, note: Note): Records {
  const told = new Set<string>();
  let line = 0;
  const doubt: Doubt = (problem, wrapper) => {
    if (told.size < told.add(problem).size) note(`Line ${line}: ${stringifyJson(wrapper).slice(0, 80)} ${problem}.`);
  };
  return convertRecords(records, (record) => {
    line = record.line;
    const value = unwrapAll(record.value, (object, names) => unwrap(object, names, doubt));
    return { ...record, value, written: record.value, key: record.key ?? keyOfId(getField(value, '_id')) };
  });
}

/** Undefined for an object that is no wrapper, such as a DBRef. */
function unwrap(object: ValueObject, names: string[], doubt: Doubt): Value {
  const inner = object[names[0]];
  switch (names.length > 2 ? '' : names.toSorted().join()) {
    case '$oid':
    case '$uuid':
    case '$symbol':
    case '$code':
      return inner;
    case '$numberInt':
    case '$numberLong':
    case '$numberDouble':
    case '$numberDecimal':
      return numberIn(object, inner, doubt);
    case '$date':
      return dateIn(object, doubt);
    case '$binary':
      return binary(getField(inner, 'base64'), getField(inner, 'subType'));
    case '$binary,$type':
      return binary(object.$binary, object.$type);
    case '$regularExpression':
    case '$timestamp':
      return inner;
    case '$options,$regex':
      return { pattern: object.$regex, options: object.$options };
    case '$undefined':
      return null;
    default:
      return undefined;
  }
}

function numberIn(wrapper: ValueObject, text: Value, doubt: Doubt): Value {
  if (isNumeric(text)) return text;
  if (typeof text !== 'string') throw malformed(wrapper);
  const digits = DECIMAL.exec(text)?.[1];
  if (digits === undefined && !NOT_FINITE.test(text)) throw malformed(wrapper);
  const number = parseNumber(text.replace(/\.0*$/, ''));
  if (!Number.isFinite(Number(number))) {
    doubt('has no form in JSON, so such numbers became NULL', wrapper);
    return null;
  }
  const isExact = typeof number === 'bigint' && isInt64(number);
  if ('$numberDecimal' in wrapper && !isExact && significant(digits!) !== significant(String(number).split('e')[0])) {
    doubt('has more digits than a number holds, so such numbers are stored rounded', wrapper);
  }
  return number === 0 ? 0 : number;
}

function significant(digits: string): string {
  return /[1-9](?:\d*[1-9])?/.exec(digits.replace('.', ''))?.[0] ?? '';
}

function dateIn(wrapper: ValueObject, doubt: Doubt): Value {
  const { $date } = wrapper;
  const long = getField($date, '$numberLong');
  const text = typeof $date === 'string' && ISO_DATE.test($date) ? $date : undefined;
  const time = long !== undefined ? numberIn(wrapper, long, doubt) : text ? Date.parse(text) : $date;
  if (!isNumeric(time) || Number.isNaN(time)) throw malformed(wrapper);
  return isoDate(time);
}

/** A UUID as its usual text, and other bytes as base64. */
function binary(base64: Value, subtype: Value): Value {
  if (typeof base64 !== 'string') return undefined;
  const hex = Number(subtype) === UUID_SUBTYPE ? Buffer.from(base64, 'base64').toString('hex') : '';
  return hex.length === 32 ? hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-') : base64;
}

function malformed(wrapper: ValueObject): TuffetError {
  const advice = 'Correct it, or pass --format json to store the file as it is written.';
  return failure('malformedInput', `${quote(stringifyJson(wrapper))} is not valid Extended JSON. ${advice}`);
}
