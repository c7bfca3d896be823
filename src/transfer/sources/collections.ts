// Files that are one JSON object around a list of records: CouchDB's _all_docs, and GeoJSON's FeatureCollection.
import { failure } from '../../errors/tuffet-error.js';
import { getField } from '../../value/value.js';
import { leadingMembers } from '../input/json-path.js';
import type { Records } from '../input/json-record.js';
import { convertRecords, keyOfId } from './convert.js';

/** The members of a file's object, with the text from each value on. */
type Members = ReadonlyMap<string, string>;

/** Those of the first element of an array. Where names are sorted, the member that names the format comes too late. */
function firstElement(array = ''): Members {
  return leadingMembers(array.replace(/^\[/, ''));
}

export function isAllDocs(members: Members): boolean {
  if (!members.get('rows')?.startsWith('[')) return false;
  if (members.has('total_rows') && /^\[\s*\]/.test(members.get('rows')!)) return true;
  const row = firstElement(members.get('rows'));
  const hasRevision =
    leadingMembers(row.get('value') ?? '').has('rev') || leadingMembers(row.get('doc') ?? '').has('_rev');
  return hasRevision || (row.has('key') && row.get('error')?.startsWith('"not_found"') === true);
}

export function isFeatureCollection(members: Members): boolean {
  if (!members.get('features')?.startsWith('[')) return false;
  if (members.has('type')) return members.get('type')!.startsWith('"FeatureCollection"');
  const feature = firstElement(members.get('features'));
  return (
    feature.get('type')?.startsWith('"Feature"') ?? leadingMembers(feature.get('geometry') ?? '').has('coordinates')
  );
}

export function fromCouchRows(rows: Records): Records {
  return convertRecords(rows, (row) => {
    const document = getField(row.value, 'doc');
    const key = keyOfId(getField(document, '_id') ?? getField(row.value, 'id'));
    const isDeleted = getField(getField(row.value, 'value'), 'deleted') ?? getField(document, '_deleted');
    if (key === undefined || key.startsWith('_design/') || isDeleted === true || document === null) return undefined;
    if (document !== undefined) return { ...row, key, value: document };
    throw failure('unusableRecord', 'The row has no document. Ask CouchDB for _all_docs?include_docs=true.');
  });
}

export function fromFeatures(features: Records): Records {
  return convertRecords(features, (feature) => ({
    ...feature,
    key: keyOfId(getField(feature.value, 'id') ?? undefined),
  }));
}
