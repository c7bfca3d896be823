import { hashOf, revOf, type Leaf, type RevisionTree } from '../../kv/revisions/revision-tree.js';

/** How many revisions a path remembers. CouchDB and PouchDB keep as many. */
export const MAX_PATH = 1000;

/** A revision and those before it. */
export type Lineage = Pick<Leaf, 'generation' | 'root' | 'path'>;

type Leaves = readonly Leaf[];

/** CouchDB's rule: a live leaf before a deleted one, then the higher generation, then the higher hash. */
export function winnerFirst(a: Leaf, b: Leaf): number {
  return Number(a.deleted) - Number(b.deleted) || b.generation - a.generation || (hashOf(a) < hashOf(b) ? 1 : -1);
}

export function generationOf(rev: string): number {
  return Number.parseInt(rev, 10);
}

export function lineageFrom(generation: number, hashes: readonly string[]): Lineage {
  const kept = hashes.length > MAX_PATH ? hashes.slice(0, MAX_PATH) : hashes;
  return { generation, root: generation - kept.length + 1, path: kept.join(' ') };
}

export function hashesOf({ path }: Lineage): string[] {
  return path.split(' ');
}

export function childOf(parent: Lineage | undefined, hash: string): Lineage {
  if (!parent) return { generation: 1, root: 1, path: hash };
  const { generation, root, path } = parent;
  if (generation - root + 1 < MAX_PATH) return { generation: generation + 1, root, path: `${hash} ${path}` };
  return { generation: generation + 1, root: root + 1, path: `${hash} ${path.slice(0, path.lastIndexOf(' '))}` };
}

export function parentOf({ generation, root, path }: Lineage): Lineage {
  return { generation: generation - 1, root, path: path.slice(path.indexOf(' ') + 1) };
}

/** Whether `rev` is the revision itself or one before it. */
export function descendsFrom(lineage: Lineage, rev: string): boolean {
  const generation = generationOf(rev);
  if (!(generation >= lineage.root && generation <= lineage.generation)) return false;
  if (generation === lineage.generation) return revOf(lineage) === rev;
  return `${generation}-${hashesOf(lineage)[lineage.generation - generation]}` === rev;
}

export function hasRevision(tree: RevisionTree | undefined, rev: string): boolean {
  return tree !== undefined && tree.leaves.some((leaf) => descendsFrom(leaf, rev));
}

/** The latest revision that both have. */
export function commonAncestor(a: Lineage, b: Lineage): string | undefined {
  const ofA = hashesOf(a);
  const ofB = hashesOf(b);
  for (let generation = Math.min(a.generation, b.generation); generation >= Math.max(a.root, b.root); generation--) {
    const hash = ofA[a.generation - generation];
    if (hash === ofB[b.generation - generation]) return `${generation}-${hash}`;
  }
  return undefined;
}

/** Adds the older revisions that other leaves remember. */
export function extended(lineage: Lineage, leaves: Leaves): Lineage {
  let longest = lineage;
  for (const leaf of leaves) {
    if (leaf.root >= longest.root || leaf.generation < longest.root) continue;
    const own = hashesOf(longest);
    const other = hashesOf(leaf);
    const joint = leaf.generation - longest.root;
    if (other[joint] === own.at(-1)) longest = lineageFrom(longest.generation, [...own, ...other.slice(joint + 1)]);
  }
  return longest;
}

/** All that the tree knows of the revisions up to `rev`. */
export function lineageOf({ leaves }: RevisionTree, rev: string): Lineage | undefined {
  const leaf = leaves.find((each) => descendsFrom(each, rev));
  if (!leaf) return undefined;
  const generation = generationOf(rev);
  if (generation === leaf.generation) return extended(leaf, leaves);
  return extended(lineageFrom(generation, hashesOf(leaf).slice(leaf.generation - generation)), leaves);
}

/**
 * Sorts leaves, and bounds what settled conflicts leave behind: a deleted loser keeps its path only back to the winner's,
 * and is forgotten when the winner no longer remembers its generation.
 */
export function tidied(leaves: Leaves): Leaves {
  if (leaves.length === 1) return leaves;
  const [first, ...losers] = leaves.toSorted(winnerFirst);
  const winner = { ...first, ...extended(first, losers) };
  const remembered = losers.filter((leaf) => !leaf.deleted || leaf.generation > winner.generation - MAX_PATH);
  return [
    winner,
    ...remembered.map((leaf) => (leaf.deleted && leaf.root <= winner.root ? cutAtJoint(leaf, winner) : leaf)),
  ];
}

function cutAtJoint(leaf: Leaf, winner: Leaf): Leaf {
  const joint = commonAncestor(leaf, winner);
  if (joint === undefined) return leaf;
  const hashes = hashesOf(leaf).slice(0, leaf.generation - generationOf(joint) + 1);
  return { ...leaf, ...lineageFrom(leaf.generation, hashes) };
}
