import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Catalog, CATALOG_FILE } from '../catalog/catalog.js';
import { readCatalogCopy, readRevision, readSeal, type Seal } from '../directory/pairing.js';
import { isFailure, type TuffetError } from '../errors/tuffet-error.js';
import { removePath } from '../host/files.js';
import { damage, problemOf } from '../kv/backend/damage.js';
import type { Reader } from '../kv/backend/reader.js';
import { readIdentity } from '../kv/migrations.js';

const JOURNAL = '-journal';

export interface SalvagedCatalog {
  /** Whether it knows every collection that the store has records of. */
  readonly isCurrent: boolean;
  /** What the original catalog knew of the store. */
  readonly seal?: Seal;
}

/** Puts the best catalog there is into `staging`: the original, the store's spare copy, or else none. */
export function salvageCatalog(
  from: string,
  staging: string,
  bookkeeping: Reader,
  problems: Set<string>,
): SalvagedCatalog {
  const source = join(from, CATALOG_FILE);
  const target = join(staging, CATALOG_FILE);
  const id = readIdentity(bookkeeping)?.id;
  const recorded = readRevision(bookkeeping);
  const clear = (): void => [target, target + JOURNAL].forEach(removePath);
  let newerFormat: TuffetError | undefined;
  /** SQLite writes to a file that it recovers, so only ever a copy is opened. */
  const tryCatalog = (place: () => void): { revision: number; seal?: Seal } | undefined => {
    try {
      clear();
      place();
      const catalog = Catalog.open(target, false);
      const found = { revision: catalog.revision, seal: readSeal(catalog) };
      catalog.close();
      return found;
    } catch (error) {
      if (isFailure(error, 'newerFormat')) newerFormat = error;
      else if (!isFailure(error, 'damaged')) throw error;
      problems.add(problemOf(error));
      return undefined;
    }
  };
  const placeOriginal = (): void => {
    if (!existsSync(source)) throw damage(`${CATALOG_FILE} is missing`);
    for (const end of ['', JOURNAL])
      if (existsSync(source + end)) writeFileSync(target + end, readFileSync(source + end));
  };

  const original = tryCatalog(placeOriginal);
  const isOwn = original !== undefined && (id === undefined || original.seal?.id === id);
  const seal = isOwn ? original.seal : undefined;
  if (isOwn && original.revision >= recorded) return { isCurrent: true, seal };
  if (original) problems.add(`${CATALOG_FILE} ${isOwn ? 'is older than store/' : 'has the id of another database'}`);

  const spare = readCatalogCopy(bookkeeping);
  const copy = spare && tryCatalog(() => writeFileSync(target, spare));
  if (copy) {
    const caveat = 'later changes to keyspaces, indexes, sequences, functions, users and grants are lost';
    problems.add(`the definitions come from the spare copy in store/, and ${caveat}`);
    return { isCurrent: copy.revision >= recorded, seal };
  }
  if (newerFormat) throw newerFormat as TuffetError;
  if (isOwn) tryCatalog(placeOriginal);
  else {
    clear();
    problems.add('no catalog could be read, so all names, indexes, sequences, functions and users are lost');
  }
  return { isCurrent: false, seal };
}
