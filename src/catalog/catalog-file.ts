import { existsSync, readFileSync } from 'node:fs';

// A writer that was killed during a change leaves a rollback journal, with the old content of the pages that it touched.
// SQLite puts them back at the next opening, which is a write. A reader does the same in memory.
// The format is that of https://sqlite.org/fileformat.html#the_rollback_journal.

const MAGIC = Buffer.from('d9d505f920a163d7', 'hex');
const HEADER = { records: 8, nonce: 12, pages: 16, sectorBytes: 20, pageBytes: 24, bytes: 28 };
const CHECKSUM_STRIDE = 200;

/** The bytes of a SQLite file as of its last commit. */
export function readCatalogFile(path: string): Buffer {
  const file = readFileSync(path);
  const journal = existsSync(`${path}-journal`) ? readFileSync(`${path}-journal`) : undefined;
  return journal && hasHeaderAt(journal, 0) ? rolledBack(file, journal) : file;
}

/** SQLite writes the magic number last, and touches the file only after that. */
function hasHeaderAt(journal: Buffer, at: number): boolean {
  return at + HEADER.bytes <= journal.length && MAGIC.equals(journal.subarray(at, at + MAGIC.length));
}

function rolledBack(file: Buffer, journal: Buffer): Buffer {
  const sectorBytes = journal.readUInt32BE(HEADER.sectorBytes);
  const pageBytes = journal.readUInt32BE(HEADER.pageBytes);
  const bytes = journal.readUInt32BE(HEADER.pages) * pageBytes;
  if (sectorBytes < HEADER.bytes || bytes > file.length + journal.length) return file;
  const image = Buffer.concat([file], bytes);
  const recordBytes = 4 + pageBytes + 4;
  for (let at = 0; hasHeaderAt(journal, at); at = Math.ceil(at / sectorBytes) * sectorBytes) {
    const nonce = journal.readUInt32BE(at + HEADER.nonce);
    let left = journal.readUInt32BE(at + HEADER.records);
    for (at += sectorBytes; left > 0; left--, at += recordBytes) {
      if (at + recordBytes > journal.length) return image;
      const offset = (journal.readUInt32BE(at) - 1) * pageBytes;
      const page = journal.subarray(at + 4, at + 4 + pageBytes);
      if (offset < 0 || checksumOf(page, nonce) !== journal.readUInt32BE(at + 4 + pageBytes)) return image;
      if (offset < image.length) page.copy(image, offset);
    }
  }
  return image;
}

function checksumOf(page: Buffer, nonce: number): number {
  let sum = nonce;
  for (let at = page.length - CHECKSUM_STRIDE; at > 0; at -= CHECKSUM_STRIDE) sum += page[at];
  return sum >>> 0;
}
