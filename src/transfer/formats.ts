export const FILE_FORMATS = ['json', 'jsonl', 'csv', 'tsv'] as const;
export type FileFormat = (typeof FILE_FORMATS)[number];

/** The fields of an exported record, unless the user names others. */
export const EXPORTED = { key: 'key', document: 'doc', binary: 'binary', keyColumn: '_key' } as const;

const BY_EXTENSION = new Map<string, FileFormat>([
  ...FILE_FORMATS.map((format) => [format, format] as const),
  ['ndjson', 'jsonl'],
  ['tab', 'tsv'],
]);

export function formatOfPath(path: string): FileFormat | undefined {
  return BY_EXTENSION.get(/\.(\w+?)(?:\.gz)?$/.exec(path.toLowerCase())?.[1] ?? '');
}
