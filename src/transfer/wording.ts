import { toTuffetError, TuffetError } from '../errors/tuffet-error.js';
import { quote } from '../errors/wording.js';

const LISTED_NAMES = 12;

/** Tells the person about a choice that was made for them, or a doubt. The work goes on. */
export type Note = (message: string) => void;

/** Such as "1 row" or "1,200 rows". */
export function counted(count: number, noun: string): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ',')} ${noun}${count === 1 ? '' : 's'}`;
}

/** The first few names, in quotes. */
export function listed(names: readonly string[]): string {
  return names.slice(0, LISTED_NAMES).map(quote).join(', ') + (names.length > LISTED_NAMES ? ', …' : '');
}

/** The same error, placed at a line of the input. */
export function atLine(line: number, cause: unknown): TuffetError {
  const { code, message } = toTuffetError(cause);
  return new TuffetError(code, `Line ${line}: ${message}`, { cause, line });
}
