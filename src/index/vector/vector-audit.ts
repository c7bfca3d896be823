import { SPACE_BYTES } from '../../kv/backend/keys.js';
import type { Entry, Reader } from '../../kv/backend/reader.js';
import type { StoredDocument } from '../../kv/documents/record.js';
import type { Bytes } from '../../value/bytes.js';
import { IndexAudit } from '../core/audit.js';
import type { IndexRecord } from '../core/definitions.js';
import { isSameValue } from '../core/indexer.js';
import {
  codebookKey,
  emptyLengths,
  entriesPrefix,
  generationPrefix,
  lengthPlace,
  readState,
  type Generation,
} from './layout.js';
import type { VectorIndex } from './vector-index.js';

interface Filled {
  readonly generation: Generation;
  readonly prefix: Bytes;
  /** It holds the documents whose keys sort before this. */
  readonly builtTo: Bytes;
  hasCodebook: boolean;
  entries: number;
}

/** Audits the active generation of a vector index, and the next as far as it is filled. Earlier ones are leftovers. */
export class VectorAudit extends IndexAudit {
  private readonly filled: Filled[];
  /** The pages of list lengths, as the documents give them. */
  private readonly lengths = new Map<Bytes, Entry>();
  private readonly storedLengths = new Map<Bytes, Entry>();

  constructor(
    index: IndexRecord,
    private readonly vector: VectorIndex,
    private readonly reader: Reader,
  ) {
    super(index, reader);
    const { active, next } = readState(reader, index.space) ?? {};
    const generations = [active && { ...active, builtTo: this.ledger.builtTo }, next].filter(
      (one) => one !== undefined,
    );
    this.filled = generations.map((generation) => ({
      generation,
      prefix: generationPrefix(index.space, generation),
      builtTo: generation.builtTo,
      hasCodebook: false,
      entries: 0,
    }));
  }

  override addEntry(key: Bytes, entry: Entry): void {
    const filled = this.filled.find(({ prefix }) => key.startsWith(prefix));
    if (!filled) return;
    if (key === codebookKey(filled.prefix)) filled.hasCodebook = true;
    else if (!key.startsWith(entriesPrefix(filled.prefix))) this.storedLengths.set(key, entry);
    else {
      filled.entries++;
      super.addEntry(key, entry);
    }
  }

  override problem(): string | undefined {
    if (this.filled.length === 0 && this.ledger.builtTo !== '') return 'has lost its state';
    if (this.filled.some(({ generation, hasCodebook }) => generation.lists > 0 && !hasCodebook)) {
      return 'has lost its codebook';
    }
    const isRight = (key: Bytes): boolean =>
      isSameValue(this.lengths.get(key) ?? emptyLengths(), this.storedLengths.get(key) ?? emptyLengths());
    const hasRightLengths = [...this.lengths.keys(), ...this.storedLengths.keys()].every(isRight);
    return super.problem() ?? (hasRightLengths ? undefined : 'has wrong lengths for its lists');
  }

  protected override get countedEntries(): number {
    return this.filled[0]?.entries ?? 0;
  }

  protected expect(document: StoredDocument): void {
    for (const { generation, builtTo } of this.filled) {
      if (document.key.slice(SPACE_BYTES) >= builtTo) continue;
      for (const [key, entry] of this.vector.entriesOf(this.reader, this.index, generation, document)) {
        this.expected.add(key, entry);
        const place = lengthPlace(key);
        const page = this.lengths.get(place.key) ?? emptyLengths();
        page.writeUInt32LE(page.readUInt32LE(place.offset) + 1, place.offset);
        this.lengths.set(place.key, page);
      }
    }
  }
}
