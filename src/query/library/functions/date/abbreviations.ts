import { LRUCache } from 'lru-cache';
import { DAY, dayNumber, HOUR } from './calendar.js';
import { findZone } from './named-zones.js';
import { fixedZone, formatOffset, type Zone } from './zone.js';

/**
 * Intl knows each abbreviation only in the locales that use it, but has an English name for every zone.
 * These are the IANA abbreviations, their hours from UTC, and those names without "Standard" and "Time".
 * Where two zones share an abbreviation, reading it gives the first.
 */
const ABBREVIATIONS: readonly (readonly [string, number, ...string[]])[] = [
  ['SST', -11, 'Samoa', 'American Samoa'],
  ['HST', -10, 'Hawaii-Aleutian'],
  ['HDT', -9, 'Hawaii-Aleutian Daylight'],
  ['AKST', -9, 'Alaska'],
  ['AKDT', -8, 'Alaska Daylight'],
  ['PST', -8, 'Pacific'],
  ['PDT', -7, 'Pacific Daylight'],
  ['MST', -7, 'Mountain', 'Mexican Pacific', 'Yukon'],
  ['MDT', -6, 'Mountain Daylight', 'Mexican Pacific Daylight'],
  ['CST', -6, 'Central'],
  ['CDT', -5, 'Central Daylight'],
  ['CST', -5, 'Cuba'],
  ['CDT', -4, 'Cuba Daylight'],
  ['EST', -5, 'Eastern'],
  ['EDT', -4, 'Eastern Daylight'],
  ['AST', -4, 'Atlantic'],
  ['ADT', -3, 'Atlantic Daylight'],
  ['NST', -3.5, 'Newfoundland'],
  ['NDT', -2.5, 'Newfoundland Daylight'],
  ['UTC', 0, 'Coordinated Universal'],
  ['GMT', 0, 'Greenwich Mean'],
  ['BST', 1, 'British Summer'],
  ['WET', 0, 'Western European'],
  ['WEST', 1, 'Western European Summer'],
  ['CET', 1, 'Central European'],
  ['CEST', 2, 'Central European Summer'],
  ['EET', 2, 'Eastern European'],
  ['EEST', 3, 'Eastern European Summer'],
  ['MSK', 3, 'Moscow', 'Volgograd'],
  ['MSD', 4, 'Moscow Summer', 'Volgograd Summer'],
  ['WAT', 1, 'West Africa'],
  ['CAT', 2, 'Central Africa'],
  ['SAST', 2, 'South Africa'],
  ['EAT', 3, 'East Africa'],
  ['PKT', 5, 'Pakistan'],
  ['IST', 5.5, 'India'],
  ['IST', 1, 'Irish'],
  ['IST', 2, 'Israel'],
  ['IDT', 3, 'Israel Daylight'],
  ['WIB', 7, 'Western Indonesia'],
  ['WITA', 8, 'Central Indonesia'],
  ['WIT', 9, 'Eastern Indonesia'],
  ['CST', 8, 'China', 'Taipei', 'Taiwan'],
  ['HKT', 8, 'Hong Kong'],
  ['PST', 8, 'Philippine'],
  ['JST', 9, 'Japan'],
  ['KST', 9, 'Korean'],
  ['ChST', 10, 'Chamorro'],
  ['AWST', 8, 'Australian Western'],
  ['ACST', 9.5, 'Australian Central'],
  ['ACDT', 10.5, 'Australian Central Daylight'],
  ['AEST', 10, 'Australian Eastern'],
  ['AEDT', 11, 'Australian Eastern Daylight'],
  ['NZST', 12, 'New Zealand'],
  ['NZDT', 13, 'New Zealand Daylight'],
];

/** Before any zone left its local mean time. */
const LONG_AGO = dayNumber(1800, 1, 1) * DAY;

const formatters = new LRUCache<string, Intl.DateTimeFormat>({
  max: 64,
  memoMethod: (timeZone) => new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'long' }),
});
const recent = new LRUCache<string, string>({ max: 4096 });

function lookUp(zoneName: string, instant: number, offset: number): string {
  const longName = formatters
    .memo(zoneName)
    .formatToParts(new Date(instant))
    .find(({ type }) => type === 'timeZoneName');
  const key = longName?.value.replace(/ Standard| Time/g, '');
  const entry = ABBREVIATIONS.find(([, , ...names]) => names.some((name) => name === key));
  return entry?.[0] ?? formatOffset(offset, '');
}

/** Such as CEST. A zone that has none goes by its offset, such as +0545. */
export function abbreviationAt(zone: Zone, instant: number): string {
  const { name } = zone;
  const offset = zone.offsetAt(instant);
  if (name === undefined || !findZone(name)) return formatOffset(offset, '');
  // Mean time follows longitude, so unlike standard time it is no round number.
  if (offset % (HOUR / 4) !== 0 && offset === zone.offsetAt(LONG_AGO)) return 'LMT';
  const key = `${name} ${offset} ${Math.floor(instant / DAY)}`;
  let abbreviation = recent.get(key);
  if (abbreviation === undefined) recent.set(key, (abbreviation = lookUp(name, instant, offset)));
  return abbreviation;
}

export function zoneOfAbbreviation(text: string): Zone | undefined {
  const entry = ABBREVIATIONS.find(([abbreviation]) => abbreviation === text);
  return entry && fixedZone(entry[1] * HOUR);
}
