import { messageOf } from '../errors/tuffet-error.js';
import { EntryDigest } from '../kv/backend/checksum.js';
import { SPACE_BYTES, type Space } from '../kv/backend/keys.js';
import { EMPTY_ENTRY, type Entry, type Reader } from '../kv/backend/reader.js';
import { StoredDocument } from '../kv/documents/record.js';
import {
  afterSection,
  attachmentKey,
  bodyKey,
  decodeRun,
  readState,
  Section,
  sectionKey,
  sectionOf,
  textOf,
  type HistoryState,
  type Name,
} from '../kv/revisions/history-space.js';
import {
  attachmentsIn,
  decodeTree,
  hasConflicts,
  separateBodies,
  treeOf,
  type RevisionTree,
} from '../kv/revisions/revision-tree.js';
import type { Bytes } from '../value/bytes.js';

/** Compares the revision trees of a synced collection with the rest of its history. */
export class HistoryAudit {
  private readonly state: HistoryState | undefined;
  /** The keys of bodies, attachments and conflicts: those that trees refer to, and those that are there. */
  private readonly expected = new EntryDigest();
  private readonly found = new EntryDigest();
  /** A bit for each sequence that a tree has, and one for each that the log has. */
  private readonly inTrees: Uint8Array;
  private readonly inLog: Uint8Array;
  private readonly counted = { logged: 0, tombstones: 0, hidden: 0 };
  private withoutTree = 0;
  private unreadable: string | undefined;

  constructor(
    private readonly space: Space,
    bookkeeping: Reader,
  ) {
    this.state = readState(bookkeeping, space);
    const bytes = Math.floor((this.state?.sequence ?? 0) / 8) + 1;
    [this.inTrees, this.inLog] = [new Uint8Array(bytes), new Uint8Array(bytes)];
  }

  addDocument(document: StoredDocument): void {
    const tree = treeOf(document);
    if (tree) this.addTree(document.key.slice(SPACE_BYTES), tree, true);
    else this.withoutTree++;
  }

  addEntry(key: Bytes, entry: Entry): void {
    try {
      const section = sectionOf(key);
      if (section === Section.bodies) void new StoredDocument(key, entry).value;
      if (section === Section.bodies || section === Section.attachments || section === Section.conflicts) {
        this.found.add(key, EMPTY_ENTRY);
      } else if (section === Section.trees) {
        const tree = decodeTree(textOf(entry));
        this.counted[tree.leaves[0].deleted ? 'tombstones' : 'hidden']++;
        this.addTree(afterSection(key), tree, false);
      } else if (section === Section.log) {
        const run = decodeRun(entry);
        this.counted.logged += run.length;
        for (const { sequence } of run) mark(this.inLog, sequence);
      }
    } catch (error) {
      this.unreadable ??= messageOf(error);
    }
  }

  /** What is wrong with the history, as predicates. Until it is built, only what cannot be read is. */
  *problems(): Generator<string> {
    const { state, counted, inLog } = this;
    if (this.unreadable) yield `has an entry that cannot be read (${this.unreadable})`;
    if (!state || state.buildFrom !== undefined) return;
    if (this.withoutTree > 0) yield `lacks the revisions of ${this.withoutTree} documents`;
    if (!this.expected.equals(this.found))
      yield 'does not have the bodies, attachments and conflicts that its revisions name';
    if (counted.logged !== state.logged || this.inTrees.some((bits, at) => (bits & ~inLog[at]) !== 0)) {
      yield 'has a change log that does not match its documents';
    }
    if (counted.tombstones !== state.tombstones || counted.hidden !== state.hidden)
      yield 'has a wrong count of tombstones';
  }

  private addTree(name: Name, tree: RevisionTree, isShown: boolean): void {
    const { space, expected } = this;
    mark(this.inTrees, tree.sequence);
    for (const rev of separateBodies(tree, isShown)) expected.add(bodyKey(space, name, rev), EMPTY_ENTRY);
    const digests = new Set(attachmentsIn(tree).map(({ digest }) => digest));
    for (const digest of digests) expected.add(attachmentKey(space, name, digest), EMPTY_ENTRY);
    if (hasConflicts(tree)) expected.add(sectionKey(space, Section.conflicts, name), EMPTY_ENTRY);
  }
}

function mark(bits: Uint8Array, sequence: number): void {
  bits[Math.floor(sequence / 8)] |= 1 << (sequence % 8);
}
