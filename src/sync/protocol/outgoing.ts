import { failure } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import { plainJson } from '../../host/prototypes.js';
import type { StoredDocument } from '../../kv/documents/record.js';
import { revOf, type Attachment } from '../../kv/revisions/revision-tree.js';
import { hashesOf, lineageOf } from '../history/ancestry.js';
import type { HistoryReader, Versioned } from '../history/history-reader.js';
import { fieldsText, idOf } from './content.js';

/** A revision whose content is at hand. */
export interface Revision {
  readonly of: Versioned;
  readonly rev: string;
  readonly deleted: boolean;
  readonly body: StoredDocument | undefined;
  readonly attachments: readonly Attachment[];
}

/** Undefined if it is unknown, or its body is gone. */
export function readRevision(history: HistoryReader, of: Versioned, rev: string): Revision | undefined {
  const leaf = of.tree.leaves.find((each) => revOf(each) === rev);
  const found = leaf ?? of.tree.ancestors.find((each) => each.rev === rev);
  if (!found) return undefined;
  const hasBody = leaf?.hasBody ?? true;
  const body = hasBody ? history.body(of, rev) : undefined;
  if (hasBody && !body) return undefined;
  return { of, rev, deleted: leaf?.deleted ?? false, body, attachments: found.attachments ?? [] };
}

export function readAttachment(history: HistoryReader, { of }: Revision, attachment: Attachment): Buffer {
  const data = history.attachment(of.name, attachment);
  if (data) return data;
  throw failure('attachmentNotFound', `The data of the attachment ${quote(attachment.name)} is gone.`);
}

export interface DocumentForm {
  /** Adds `_revisions`. */
  readonly revs?: boolean;
  /** How each attachment is given. Default: as a stub. */
  readonly attach?: (attachment: Attachment) => { readonly data: string } | { readonly follows: true } | undefined;
  /** Further special fields. */
  readonly extras?: Readonly<Record<string, unknown>>;
}

export function inline(history: HistoryReader, revision: Revision): NonNullable<DocumentForm['attach']> {
  return (attachment) => ({ data: readAttachment(history, revision, attachment).toString('base64') });
}

export function documentText(revision: Revision, { revs, attach, extras }: DocumentForm = {}): string {
  const { of, rev, deleted, body, attachments } = revision;
  const fields = body ? fieldsText(body) : '';
  let text = `{"_id":${JSON.stringify(idOf(of.name))},"_rev":"${rev}"${fields && ','}${fields}`;
  if (deleted) text += ',"_deleted":true';
  if (revs) {
    const lineage = lineageOf(of.tree, rev);
    const hashes = lineage ? hashesOf(lineage) : [rev.slice(rev.indexOf('-') + 1)];
    text += `,"_revisions":{"start":${Number.parseInt(rev, 10)},"ids":["${hashes.join('","')}"]}`;
  }
  for (const [name, value] of Object.entries(extras ?? {})) text += `,"${name}":${plainJson(value)}`;
  if (attachments.length === 0) return `${text}}`;
  // Written in order, because the parts of a multipart message follow it.
  const files = attachments.map((attachment) => {
    const { name, type, digest, length, revpos } = attachment;
    const form = attach?.(attachment) ?? { stub: true };
    const described = { content_type: type, revpos, digest, ...(!('data' in form) && { length }), ...form };
    return `${JSON.stringify(name)}:${plainJson(described)}`;
  });
  return `${text},"_attachments":{${files.join(',')}}}`;
}
