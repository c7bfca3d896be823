import type { Keyspace, KeyspaceLookup, Keyspaces } from '../catalog/keyspaces.js';
import { pathKey, type KeyspacePath } from '../catalog/names.js';
import type { Space } from '../kv/backend/keys.js';
import type { Mutator } from '../kv/documents/mutator.js';

/** The keyspaces as one transaction sees them: those that its writes create exist for it alone until it commits. */
export class StagedKeyspaces implements KeyspaceLookup {
  readonly autoCreate: boolean;
  private readonly staged = new Map<string, Keyspace>();
  private readonly order: string[] = [];

  constructor(private readonly keyspaces: Keyspaces) {
    this.autoCreate = keyspaces.autoCreate;
  }

  find(path: KeyspacePath): Keyspace | undefined {
    const existing = this.keyspaces.find(path);
    if (existing) return existing;
    const staged = this.staged.get(pathKey(path));
    return staged && this.keyspaces.isPromised(staged) ? staged : undefined;
  }

  require(path: KeyspacePath, offset?: number): Keyspace {
    return this.find(path) ?? this.keyspaces.require(path, offset);
  }

  forWriting(path: KeyspacePath, mutator: Mutator): Keyspace {
    const existing = this.find(path);
    if (existing) return existing;
    const keyspace = this.keyspaces.promise(path);
    mutator.onSuccess(() => {
      this.staged.set(pathKey(path), keyspace);
      this.order.push(pathKey(path));
    });
    return keyspace;
  }

  get isEmpty(): boolean {
    return this.staged.size === 0;
  }

  /** Gives a way to forget the keyspaces staged from now on. */
  mark(): () => void {
    const count = this.order.length;
    return () => this.order.splice(count).forEach((key) => this.staged.delete(key));
  }

  /** Creates the staged keyspaces if the mutator's job succeeds. Gives a way to find them, and all others, by space. */
  createWith(mutator: Mutator): (space: Space) => Keyspace | undefined {
    const created = new Map<Space, Keyspace>();
    for (const keyspace of this.staged.values()) {
      if (this.keyspaces.isPromised(keyspace))
        created.set(keyspace.space, this.keyspaces.forWriting(keyspace, mutator));
    }
    return (space) => created.get(space) ?? this.keyspaces.findSpace(space);
  }
}
