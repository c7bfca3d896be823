import { mkdirSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Catalog, CATALOG_FILE } from '../catalog/catalog.js';
import { errorTable } from '../errors/table.js';
import { removePath, renamePath, syncFolder } from '../host/files.js';
import { olderCatalog, readSeal, type Seal } from './pairing.js';

const SET_ASIDE_FOLDER = 'set-aside';

/** Copies files that opening is about to cut or replace into a new folder, with a note of why, and warns of it. */
export function setAside(directory: string, problem: string, paths: readonly string[]): void {
  const parent = join(directory, SET_ASIDE_FOLDER);
  mkdirSync(parent, { recursive: true });
  const folder = mkdtempSync(join(parent, `${new Date().toISOString().slice(0, 10)}-`));
  const cause = `The database in ${directory} was not closed, and ${problem}, as after a power cut.`;
  const message = `${cause} It opens at its last whole commit. The files as they were are kept in ${folder}.`;
  for (const path of paths) writeFileSync(join(folder, basename(path)), readFileSync(path), { flush: true });
  writeFileSync(join(folder, 'why.txt'), `${message}\n`, { flush: true });
  for (const changed of [folder, parent, directory]) syncFolder(changed);
  process.emitWarning(message, { type: 'TuffetWarning', code: String(errorTable.recovered.code) });
}

/** Puts `copy` in the place of a catalog that has fallen behind, and is closed. */
export function replaceCatalog(directory: string, copy: Buffer, seal: Seal): void {
  const path = join(directory, CATALOG_FILE);
  const fresh = `${path}.new`;
  try {
    writeFileSync(fresh, copy, { flush: true });
    const catalog = Catalog.open(fresh, false);
    const sealOfCopy = readSeal(catalog);
    catalog.close();
    // Otherwise the database was closed between the two.
    if (sealOfCopy?.commits !== seal.commits) throw olderCatalog();
    setAside(directory, `${CATALOG_FILE} lacks its last changes, which store/ has a copy of`, [path]);
    renamePath(fresh, path);
    syncFolder(directory);
  } finally {
    removePath(fresh);
  }
}
