import type { ErrorEntries } from '../entry.js';

export const toolErrors = {
  wrongEncoding: {
    code: 30500,
    description: 'The text encoding of a file is unknown, or the file does not keep to it.',
    action: 'Name the encoding with --encoding, or save the file as UTF-8.',
  },
  malformedInput: {
    code: 30501,
    description: 'A file does not keep to its format.',
    action: 'Correct the line given.',
  },
  ambiguousInput: {
    code: 30502,
    description: 'A file can be read in more than one way.',
    action: 'Pass the option that the message names.',
  },
  unusableRecord: {
    code: 30503,
    description: 'A record lacks the field that holds its key or its document.',
    action: 'Check --key and --value, or pass --skip-errors.',
  },
  notExportable: {
    code: 30504,
    description: 'A document does not fit the form of export that was asked for.',
    action: 'Name another key field, or export JSON without --key.',
  },
  unwritableFile: {
    code: 30505,
    description: 'An output file or a temporary file cannot be written.',
    action: 'Check the path, the permissions and the free space.',
    environmental: true,
  },
  invalidDump: {
    code: 30506,
    description: 'The file is not a whole dump that this release can read.',
    action: 'Restore from a complete file written by tuffet dump.',
  },
  targetInUse: {
    code: 30507,
    description: 'The directory for a restore, a backup or a repair is not empty.',
    action: 'Give a new or empty directory.',
  },
} as const satisfies ErrorEntries;
