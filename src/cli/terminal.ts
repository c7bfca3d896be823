import { styleText } from 'node:util';
import { isFailure, toTuffetError } from '../errors/tuffet-error.js';

/** What a terminal obeys instead of showing, apart from tabs and line feeds: controls, and overrides of direction. */
const UNSAFE = /[^\P{Cc}\t\n]|[\u2028-\u202e\u2066-\u2069]/gu;

/** Writes what is unsafe for a terminal as JSON would escape it, so JSON text keeps its meaning. */
export function printable(text: string): string {
  return text.replace(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Colours text for a terminal that takes colour. `hasColors` heeds NO_COLOR and TERM. */
export function paint(style: 'bold' | 'dim' | 'red' | 'yellow', text: string, stream: NodeJS.WriteStream): string {
  const wanted = stream.isTTY && !process.env.NO_COLOR && stream.hasColors();
  return wanted ? styleText(style, text) : text;
}

/** A line for the person, apart from the results. */
export function tell(message: string): void {
  process.stderr.write(`${printable(message)}\n`);
}

export function warn(label: string, message: string): void {
  process.stderr.write(`${paint('yellow', `${label}:`, process.stderr)} ${printable(message)}\n`);
}

export function reportError(error: unknown, place?: string): void {
  if (isFailure(error, 'cancelled')) return tell('Cancelled.');
  const { code, message } = toTuffetError(error);
  const label = `Error ${code}${place === undefined ? '' : ` in ${printable(place)}`}:`;
  process.stderr.write(`${paint('red', label, process.stderr)} ${printable(message)}\n`);
}
