import { INSERT_RULES, takeDocument, type DocumentInput } from '../../api/document-input.js';
import { checkOptions } from '../../api/options.js';
import type { InsertOptions } from '../../api/types.js';
import type { StoredDocument } from '../../kv/documents/record.js';
import { getField, type ValueObject } from '../../value/value.js';
import { textField } from './table-kind.js';

/** Everything but the CAS. Bytes become base64 when the record is written. */
export function documentRecord(document: StoredDocument): ValueObject {
  const { id, value, isBinary, flags, expiresAt, xattrs, history } = document;
  return {
    key: id,
    doc: value,
    flags,
    ...(isBinary && { binary: true }),
    ...(expiresAt !== 0 && { expires: new Date(expiresAt).toISOString() }),
    ...(xattrs && { xattrs }),
    ...(history !== undefined && { revisions: history }),
  };
}

export function documentOf(record: ValueObject): DocumentInput {
  const { key, doc, binary, flags, xattrs } = record;
  const expiry = getField(record, 'expires') === undefined ? undefined : new Date(textField(record, 'expires'));
  const options = checkOptions({ flags, xattrs, expiry } as InsertOptions, INSERT_RULES);
  return takeDocument(key, binary === true ? Buffer.from(textField(record, 'doc'), 'base64') : doc, options);
}
