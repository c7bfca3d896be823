import { codeOf, isError } from '../host/identity.js';

/** Node gives a code, SQLite a code of its own, and LevelDB only the system's text. */
const ADVICE: readonly (readonly [cause: RegExp, advice: string])[] = [
  [/ENOSPC|SQLITE_FULL|no space left|not enough space/i, "Check the disk's free space."],
  [/EDQUOT|quota exceeded/i, "The user's disk quota is used up. Free some space, or raise it."],
  [/EFBIG|file too large/i, 'A file is past the size that the process or the file system allows. Raise that limit.'],
  [
    /EROFS|read-only file system|write protected/i,
    'The file system is read-only. Mount it for writing, or copy the database to one that is writable.',
  ],
  [/ENAMETOOLONG|name too long|name or extension is too long/i, 'The path is too long. Use a shorter one.'],
  [/EMFILE|ENFILE|too many open files/i, 'Raise the limit on open files.'],
  [
    /EBUSY|SQLITE_BUSY|resource busy|used by another process/i,
    'Another program, such as a virus scanner or a sync client, holds the file. Exclude the folder there.',
  ],
  [
    /EACCES|EPERM|ERR_ACCESS_DENIED|SQLITE_PERM|SQLITE_READONLY|permission denied|not permitted|access is denied/i,
    'Check the owner and the permissions of the folder and its files.',
  ],
  [/ELOOP|levels of symbolic links/i, 'The path has a loop of symbolic links. Correct them.'],
  [/ENOLCK|SQLITE_IOERR_LOCK|no locks available/i, 'The file system has no working locks. Use a local disk.'],
  [/ENOMEM|SQLITE_NOMEM|cannot allocate memory/i, 'The system is out of memory or address space. Free some.'],
  [/SQLITE_CANTOPEN/, 'Check the permissions of the folder and its files, and the limit on open files.'],
  [/ENOENT|ENOTDIR|EISDIR|EEXIST/, 'Check the path.'],
  [
    /\bEIO\b|SQLITE_IOERR_(READ|FSYNC)|ESTALE|ENXIO|ENODEV|input\/output error|stale file handle/i,
    "The device has failed or is disconnected. Check it, and the system's log.",
  ],
];

/** A sentence that says what to do about a failed read or write. */
export function adviceOnIo(error: unknown): string {
  // Of a message, only the end is the system's: before it comes a path, which may hold any word.
  const clues = [codeOf(error), isError(error) ? error.message.split(': ').at(-1) : undefined];
  for (const clue of clues) {
    const found = clue && ADVICE.find(([cause]) => cause.test(clue));
    if (found) return found[1];
  }
  return 'Check the disk, and that the folder is writable.';
}
