import { LRUCache } from 'lru-cache';
import { SPACE_BYTES } from '../../kv/backend/keys.js';
import { CHECKSUM_BYTES, type Entry, type Reader } from '../../kv/backend/reader.js';
import type { StoredDocument } from '../../kv/documents/record.js';
import { uint32ToBytes, type Bytes } from '../../value/bytes.js';
import type { Value } from '../../value/value.js';
import type { IndexRecord } from '../core/definitions.js';
import { blamingDocument, checkEntryCount, damaged, type Indexer } from '../core/indexer.js';
import { Codebook, toPoint, type Trained } from './codebook.js';
import { codebookKey, generationPrefix, LIST_PREFIX_BYTES, listPrefix, type Generation } from './layout.js';
import { encodeEntry } from './vector-entry.js';

/** The active generation, the next, and one that an older reader may still see. */
const CODEBOOKS_KEPT = 3;
const ELEMENT_BYTES = 4;

/** One vector of a document, with the values of the other columns. */
export interface Item {
  readonly point: Float32Array;
  readonly scalars: readonly Value[];
}

/** What a vector index means: the entries that a document has in each of its generations. */
export class VectorIndex {
  private readonly codebooks = new LRUCache<string, Codebook>({ max: CODEBOOKS_KEPT });

  private readonly column: { readonly position: number; readonly perElement: boolean };

  constructor(private readonly indexer: Indexer) {
    const { columns } = indexer;
    this.column = {
      position: columns.findIndex(({ isVector }) => isVector),
      perElement: columns.some(({ perElement }) => perElement),
    };
  }

  /** Whatever is not a vector of the index's dimension is left out. */
  itemsOf(index: IndexRecord, document: StoredDocument): Item[] {
    return blamingDocument(index, document, () => {
      const { position } = this.column;
      const items: Item[] = [];
      for (const row of this.indexer.rowsOf(document)) {
        const point = toPoint(row[position], index.definition.vector!);
        if (point) items.push({ point, scalars: row.toSpliced(position, 1) });
      }
      return items;
    });
  }

  /** The entries of a document whose items these are. */
  entriesOf(
    reader: Pick<Reader, 'get'>,
    index: IndexRecord,
    generation: Generation,
    document: StoredDocument,
    items: readonly Item[] = this.itemsOf(index, document),
  ): Map<Bytes, Entry> {
    const entries = new Map<Bytes, Entry>();
    if (items.length === 0) return entries;
    const codebook = this.codebookOf(reader, index, generation);
    const prefix = generationPrefix(index.space, generation);
    const id = document.key.slice(SPACE_BYTES);
    let bytes = 0;
    return blamingDocument(index, document, () => {
      items.forEach(({ point, scalars }, at) => {
        const { list, code } = codebook.encode(point);
        const entry = encodeEntry(code, document.expiresAt, scalars);
        entries.set(listPrefix(prefix, list) + id + (this.column.perElement ? uint32ToBytes(at) : ''), entry);
        checkEntryCount(entries.size, (bytes += entry.length));
      });
      return entries;
    });
  }

  /** The key, without its space, of the document that an entry is for. */
  documentIn(key: Bytes): Bytes {
    return key.slice(LIST_PREFIX_BYTES, this.column.perElement ? -ELEMENT_BYTES : undefined);
  }

  codebookOf(reader: Pick<Reader, 'get'>, index: IndexRecord, generation: Generation): Codebook {
    let codebook = this.codebooks.get(generation.stamp);
    if (!codebook) {
      codebook = new Codebook(
        index.definition.vector!,
        generation.lists > 0 ? readTrained(reader, index, generation) : undefined,
      );
      this.codebooks.set(generation.stamp, codebook);
    }
    return codebook;
  }
}

function readTrained(reader: Pick<Reader, 'get'>, index: IndexRecord, generation: Generation): Trained {
  const entry = reader.get(codebookKey(generationPrefix(index.space, generation)));
  if (!entry) throw damaged(index, 'its codebook is missing');
  // The copy is aligned for floats.
  return { lists: generation.lists, floats: new Float32Array(new Uint8Array(entry.subarray(CHECKSUM_BYTES)).buffer) };
}
