import { cpSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryDirectory } from './database.js';

export function copyOf(directory) {
  const copy = temporaryDirectory();
  cpSync(directory, copy, { recursive: true });
  return copy;
}

/** The paths of the store's files whose names match, oldest first. */
export function storeFiles(directory, pattern) {
  const names = readdirSync(join(directory, 'store')).filter((name) => pattern.test(name));
  return names.sort().map((name) => join(directory, 'store', name));
}

export function changeFile(path, change) {
  const bytes = readFileSync(path);
  change(bytes);
  // In place, because LevelDB may have the file mapped.
  writeFileSync(path, bytes, { flag: 'r+' });
}

export function flipBit(path, bit) {
  changeFile(path, (bytes) => (bytes[bit >>> 3] ^= 1 << (bit & 7)));
}

/** Every file under a directory, with its content. */
export function contentsOf(directory) {
  const names = readdirSync(directory, { recursive: true }).filter((name) => statSync(join(directory, name)).isFile());
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(directory, name), 'latin1')]));
}

export function bytesIn(directory) {
  const sizeOf = (name) => statSync(join(directory, name), { throwIfNoEntry: false })?.size ?? 0;
  return readdirSync(directory, { recursive: true }).reduce((sum, name) => sum + sizeOf(name), 0);
}
