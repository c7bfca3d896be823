import { InvalidArgumentError, type Command } from 'commander';
import { checkName, resolvePath, splitPath, type KeyspacePath } from '../catalog/names.js';
import { STANDARD_STREAM } from '../transfer/input/source.js';

export function positiveNumber(text: string): number {
  const number = Number(text);
  if (number > 0 && Number.isFinite(number)) return number;
  throw new InvalidArgumentError('Give a number above 0.');
}

export function positiveInteger(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number above 0.');
}

export function commaList(text: string): string[] {
  return text.split(',').map((name) => name.trim());
}

export const KEYSPACE_HELP = 'a name, or bucket.scope.collection';

export function keyspaceArgument(text: string): KeyspacePath {
  const path = resolvePath(splitPath(text).parts);
  for (const level of ['bucket', 'scope', 'collection'] as const) checkName(level, path[level]);
  return path;
}

export const INPUT_FILE_HELP = 'gzipped or not; - or nothing for standard input';

/** At a terminal, a missing file is a slip, and waiting for typed input would look like a hang. */
export function inputFile(file: string | undefined, command: Command): string {
  if (file === undefined && process.stdin.isTTY) command.error('error: name a file, or pipe one in');
  return file ?? STANDARD_STREAM;
}
