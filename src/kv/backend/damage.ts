import { failure, messageOf, type TuffetError } from '../../errors/tuffet-error.js';

const PREFACE = 'The database is damaged: ';
const ADVICE = '. Restore a backup, or salvage it with tuffet repair.';

/** `problem` is a clause that names the damaged part. */
export function damage(problem: string, cause?: unknown): TuffetError {
  return failure('damaged', PREFACE + problem + ADVICE, { cause });
}

/** The clause that an error was made from, for a list of problems. */
export function problemOf(error: unknown): string {
  return messageOf(error).replace(PREFACE, '').replace(ADVICE, '');
}

/** A file's name keeps its case. */
export function asSentence(clause: string): string {
  return clause.replace(/^[a-z](?=[a-z]* )/, (initial) => initial.toUpperCase()).replace(/\.?$/, '.');
}
