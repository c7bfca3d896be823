/** The local time zone, with the cheap facts that it was looked up under. */
let known: { readonly clues: string; readonly zone: string } | undefined;

const WINTER = Date.UTC(2020, 0);
const SUMMER = Date.UTC(2020, 6);

/** The name of the zone that `Date` uses now or, if it has none, its offset. It can change while the process runs. */
export function localTimeZone(): string {
  // Asking Intl takes far longer than these, and Electron changes the zone without touching TZ.
  const minutesBehind = new Date(WINTER).getTimezoneOffset();
  const clues = `${process.env.TZ} ${minutesBehind} ${new Date(SUMMER).getTimezoneOffset()}`;
  if (known?.clues !== clues) known = { clues, zone: lookUpZone(minutesBehind) };
  return known.zone;
}

/** The version of the rules behind named time zones. */
export function zoneRulesVersion(): string {
  return process.versions.tz ?? `ICU ${process.versions.icu}`;
}

/** The version of the tables behind letter case, and behind the classes of characters. */
export function unicodeVersion(): string {
  return process.versions.unicode ?? `ICU ${process.versions.icu}`;
}

function lookUpZone(minutesBehind: number): string {
  const name = new Intl.DateTimeFormat().resolvedOptions().timeZone as string | undefined;
  if (name !== undefined && /^[A-Z][\w/+-]*$/.test(name) && name !== 'Etc/Unknown') return name;
  if (minutesBehind === 0) return 'UTC';
  const time = new Date(Math.abs(minutesBehind) * 60_000).toISOString().slice(11, 16);
  return (minutesBehind > 0 ? '-' : '+') + time;
}
