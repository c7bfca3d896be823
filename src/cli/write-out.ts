import { databaseBehind } from '../api/internals.js';
import { open } from '../api/open.js';
import type { Keyspace } from '../catalog/keyspaces.js';
import type { OpenDatabase } from '../database/open-database.js';
import { STANDARD_STREAM } from '../transfer/input/source.js';
import { writeTextFile } from '../transfer/output/file.js';
import { Scan } from '../transfer/scan.js';
import { counted } from '../transfer/wording.js';
import { interruptSignal, writeData } from './process.js';
import { Progress } from './progress.js';
import { tell } from './terminal.js';

export const OUTPUT_FILE_HELP = 'gzipped if the name ends in .gz; - or nothing for standard output';

/** Keyspaces, and how their documents become text. */
export interface Extract {
  readonly keyspaces: readonly Keyspace[];
  text(scan: Scan): AsyncIterable<string>;
}

/** What `export` and `dump` share: text from a database that must exist, to a file or standard output. */
export async function writeOut(
  directory: string,
  file: string | undefined,
  choose: (database: OpenDatabase) => Extract,
): Promise<void> {
  const signal = interruptSignal();
  const toFile = file !== undefined && file !== STANDARD_STREAM;
  const db = await open(directory, { createIfMissing: false });
  let progress: Progress | undefined;
  try {
    const { keyspaces, text } = choose(databaseBehind(db));
    const scan = new Scan(databaseBehind(db), keyspaces, signal);
    progress = new Progress(() => ({ fraction: scan.fraction, documents: scan.done }), toFile || !process.stdout.isTTY);
    await (toFile ? writeTextFile(file, text(scan)) : writeData(text(scan)));
    progress.stop();
    scan.release();
    if (toFile) tell(`Wrote ${counted(scan.done, 'document')} to ${file}.`);
  } finally {
    progress?.stop();
    await db.close();
  }
}
