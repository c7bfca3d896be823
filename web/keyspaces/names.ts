export interface Keyspace {
  readonly bucket: string;
  readonly scope: string;
  readonly collection: string;
}

export const DEFAULT_NAME = '_default';

export function quoted(name: string): string {
  return `\`${name.replace(/[`\\]/g, '$&$&')}\``;
}

export function unquoted(name: string): string {
  return name.startsWith('`') ? name.slice(1, -1).replace(/([`\\])\1/g, '$1') : name;
}

/** A bucket's default collection goes by the bucket's name. */
export function partsOf({ bucket, scope, collection }: Keyspace): string[] {
  return scope === DEFAULT_NAME && collection === DEFAULT_NAME ? [bucket] : [bucket, scope, collection];
}

export function labelOf(keyspace: Keyspace): string {
  return partsOf(keyspace).join('.');
}

/** For a statement that runs without a query context. */
export function pathOf(keyspace: Keyspace): string {
  return partsOf(keyspace).map(quoted).join('.');
}

/** As the `query_context` parameter. */
export function contextOf({ bucket, scope }: Keyspace): string {
  return `${quoted(bucket)}.${quoted(scope)}`;
}
