import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { renamePath } from '../../../host/files.js';
import { plainJson } from '../../../host/prototypes.js';
import { damage } from '../../backend/damage.js';
import type { KeyBounds } from '../format/version.js';

/** Keys that cannot be trusted, because a table that covered them is damaged. */
export interface DamagedKeys extends KeyBounds {
  readonly file: string;
  readonly problem: string;
}

// A compaction gives whatever it read fresh checksums. This note is then all that shows the damage.
const NOTE_FILE = 'damage.json';

export function readDamageNote(folder: string): DamagedKeys[] {
  const path = join(folder, NOTE_FILE);
  if (!existsSync(path)) return [];
  try {
    return [...(JSON.parse(readFileSync(path, 'utf8')) as DamagedKeys[])];
  } catch {
    throw damage(`store/${NOTE_FILE} is unreadable`);
  }
}

export function writeDamageNote(folder: string, bounds: readonly DamagedKeys[]): void {
  const path = join(folder, NOTE_FILE);
  writeFileSync(
    `${path}.new`,
    plainJson(bounds.map(({ first, last, file, problem }) => ({ first, last, file, problem }))),
    { flush: true },
  );
  renamePath(`${path}.new`, path);
}
