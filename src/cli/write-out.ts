import { toolsOf, type DumpPart } from '../sharing/tools.js';
import { STANDARD_STREAM } from '../transfer/input/source.js';
import { writeTextFile } from '../transfer/output/file.js';
import { counted } from '../transfer/wording.js';
import { openDirectory } from './open-directory.js';
import { interruptSignal, writeData } from './process.js';
import { Progress } from './progress.js';
import { tell } from './terminal.js';

export const OUTPUT_FILE_HELP = 'gzipped if the name ends in .gz; - or nothing for standard output';

/** Writes the dump of a database that must exist, to a file or standard output. */
export async function writeOut(directory: string, file: string | undefined): Promise<void> {
  const signal = interruptSignal();
  const toFile = file !== undefined && file !== STANDARD_STREAM;
  const db = await openDirectory(directory, 'read');
  let progress: Progress | undefined;
  try {
    const parts = toolsOf(db).dump({ signal });
    let reached = (await parts.next()).value as DumpPart;
    const text = async function* (): AsyncGenerator<string> {
      for await (reached of parts) yield reached.text;
    };
    progress = new Progress(() => reached, toFile || !process.stdout.isTTY);
    await (toFile ? writeTextFile(file, text()) : writeData(text()));
    progress.stop();
    if (toFile) tell(`Wrote ${counted(reached.documents, 'document')} to ${file}.`);
  } finally {
    progress?.stop();
    await db.close();
  }
}
