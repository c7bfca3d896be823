import { closeSync, fstatSync, mkdirSync, openSync, statSync, type Stats } from 'node:fs';
import { dirname, join } from 'node:path';
import { failure, toTuffetError, type TuffetError } from '../../errors/tuffet-error.js';
import { fileIdentity } from '../../host/files.js';
import { codeOf } from '../../host/identity.js';

/**
 * LevelDB's folder, and the last guard against losing it to a script or to another writer.
 *
 * Whoever opens a store writes a new CURRENT, and so does whoever replaces the folder. So the folder is ours for as long
 * as the path leads to the very CURRENT that our opening wrote. CacheItem that file open keeps its number from being reused.
 */
export class StoreFolder {
  /**
   * The path to give LevelDB. On Linux it leads to the folder itself, wherever that goes, so that not even a compaction
   * that is under way can touch what takes its place.
   */
  readonly location: string;
  /** Set for good, once the folder is found not to be ours. */
  loss: TuffetError | undefined;
  private readonly currentPath: string;
  private readonly folderDescriptor: number | undefined;
  private current: { readonly descriptor: number; readonly status: Stats } | undefined;

  constructor(
    readonly path: string,
    create: boolean,
  ) {
    if (create) mkdirSync(path, { recursive: true });
    this.currentPath = join(path, 'CURRENT');
    this.folderDescriptor = process.platform === 'linux' ? openSync(path, 'r') : undefined;
    this.location = pathOfDescriptor(this.folderDescriptor, path) ?? path;
  }

  /** Call it when LevelDB has opened. */
  startWatching(): void {
    const descriptor = openSync(join(this.location, 'CURRENT'), 'r');
    this.current = { descriptor, status: fstatSync(descriptor) };
  }

  /** Call it before LevelDB opens again. */
  stopWatching(): void {
    if (this.current) closeSync(this.current.descriptor);
    this.current = undefined;
  }

  /** Looks now. */
  get isOurs(): boolean {
    if (this.loss || !this.current) return !this.loss;
    const { status } = this.current;
    const found = statusOf(this.currentPath);
    if (found?.ino === status.ino && found.dev === status.dev && found.mtimeMs === status.mtimeMs) return true;
    const what = found ? 'replaced, or opened by another program,' : 'removed or moved';
    const advice = 'This handle has stopped. Close it, and open the directory again.';
    this.loss = failure('directoryLost', `${dirname(this.path)} was ${what} while it was open. ${advice}`);
    return false;
  }

  checkOwnership(): void {
    if (!this.isOurs) throw this.loss;
  }

  /** Call it after LevelDB has closed. */
  close(): void {
    this.stopWatching();
    if (this.folderDescriptor !== undefined) closeSync(this.folderDescriptor);
  }
}

function statusOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (codeOf(error) === 'ENOTDIR' || codeOf(error) === 'ESTALE') return undefined;
    throw toTuffetError(error);
  }
}

/** Undefined without /proc, or where the runtime's descriptors are not the system's. */
function pathOfDescriptor(descriptor: number | undefined, path: string): string | undefined {
  const link = `/proc/self/fd/${descriptor}`;
  try {
    return descriptor !== undefined && fileIdentity(`${link}/.`) === fileIdentity(path) ? link : undefined;
  } catch {
    return undefined;
  }
}
