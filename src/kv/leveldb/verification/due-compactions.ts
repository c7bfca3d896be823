import { compareBytes } from '../../../value/bytes.js';
import { MIB } from '../../../value/limits.js';
import type { FileList, TableInfo } from '../format/file-list.js';
import { overlaps } from '../format/version.js';

const LEVELS = 7;
const TOP_LEVEL_TABLES = 4;
const QUICK_BYTES = 8 * MIB;

/**
 * The tables that LevelDB will compact as soon as it opens, by its own rules. They are left out if verifying them would
 * slow opening, unless the last process died in a compaction: a damaged table may be what ended it.
 */
export function dueForCompaction(list: FileList, replayedLogs: number): Set<TableInfo> {
  const levels = Array.from({ length: LEVELS }, (_, level) =>
    list.tables.filter((table) => table.level === level).sort((a, b) => compareBytes(a.first, b.first)),
  );
  const due = levels[0].length + replayedLogs >= TOP_LEVEL_TABLES ? [...levels[0], ...levels[1]] : [];
  for (let level = 1; level < LEVELS - 1; level++) {
    if (bytesOf(levels[level]) < 10 ** level * MIB) continue;
    const picked = levels[level].find(({ last }) => last > (list.compactedTo.get(level) ?? '')) ?? levels[level][0];
    due.push(picked, ...levels[level + 1].filter((table) => overlaps(table, picked.first, picked.last)));
  }
  return new Set(list.hasStrayTables || bytesOf(due) <= QUICK_BYTES ? due : []);
}

function bytesOf(tables: readonly TableInfo[]): number {
  return tables.reduce((sum, { size }) => sum + size, 0);
}
