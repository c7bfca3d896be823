import type { ErrorEntries } from '../entry.js';

export const syncErrors = {
  peerUnreachable: {
    code: 30700,
    description: 'The server to sync with cannot be reached, has stalled, or is failing.',
    action: 'Nothing: sync tries again by itself. If it lasts, check the address and the network.',
    environmental: true,
  },
  credentialsRefused: {
    code: 30701,
    description: 'The server to sync with refused the credentials, or they could not be obtained.',
    action: "Check the options auth and headers, and the user's rights on the server.",
  },
  brokenPeer: {
    code: 30702,
    description: "A reply does not keep to CouchDB's replication protocol, or redirects to another origin.",
    action: 'Check that the address is that of a database.',
  },
  replyTooLarge: {
    code: 30703,
    description: 'A reply of the server to sync with is past the limit of size or of nesting.',
    action: 'Check the server, and split the documents that are too large.',
  },
  remoteDatabaseMissing: {
    code: 30704,
    description: 'The server has no database at the address, and did not create one.',
    action: 'Check the address, or create the database on the server.',
  },
  syncStopped: {
    code: 30705,
    description: 'A sync was stopped before it had caught up.',
    action: 'Start it again with db.sync. It goes on from its checkpoint.',
  },
  invalidRevision: {
    code: 30706,
    description: 'A document from a peer has a malformed id, revision, special field or attachment.',
    action: 'Correct the document where it was written.',
  },
  syncCallback: {
    code: 30707,
    description: 'A conflict function or a status listener threw.',
    action: 'Correct the function. The conflict is kept.',
  },
  notSynced: {
    code: 30708,
    description: 'The collection has no revisions, because it has never been synced.',
    action: 'Call db.sync for it first.',
  },
  unsentChanges: {
    code: 30709,
    description: 'A document to evict has changes that no peer has received.',
    action: 'Wait for caughtUp(), or pass force: true to give the changes up.',
  },
  attachmentNotFound: {
    code: 30710,
    description: 'The document has no attachment of that name.',
    action: 'List its attachments with get().',
  },
  staleRevision: {
    code: 30711,
    description: 'The revisions of a document changed after they were read.',
    action: 'Read them again, and retry.',
  },
} as const satisfies ErrorEntries;
