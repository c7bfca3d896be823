import type { Command } from 'commander';
import { STANDARD_STREAM } from '../transfer/input/source.js';

export const INPUT_FILE_HELP = 'gzipped or not; - or nothing for standard input';

/** At a terminal, a missing file is a slip, and waiting for typed input would look like a hang. */
export function inputFile(file: string | undefined, command: Command): string {
  if (file === undefined && process.stdin.isTTY) command.error('error: name a file, or pipe one in');
  return file ?? STANDARD_STREAM;
}
