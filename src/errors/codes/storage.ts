import type { ErrorEntries } from '../entry.js';

export const storageErrors = {
  systemKeyspaceNotFound: {
    code: 11002,
    description: 'No system keyspace has this name.',
    action: 'Check the name against system:all_keyspaces.',
  },
  systemReadOnly: {
    code: 11004,
    description: 'The system keyspace does not take this change.',
    action: 'Use the statement that manages what the keyspace shows.',
  },
  namespaceNotFound: {
    code: 12002,
    description: 'No namespace has this name.',
    action: 'Use default: or system:, or leave the namespace out.',
  },
  keyspaceNotFound: {
    code: 12003,
    description: 'No keyspace has this name.',
    action: 'Check the name and the query context, or create the keyspace.',
  },
  writeRefused: {
    code: 12009,
    description: 'A statement could not write a document.',
    action: 'See the cause. The statement changed nothing.',
  },
  bucketNotFound: {
    code: 12020,
    description: 'No bucket has this name.',
    action: 'Check the name, or run CREATE BUCKET.',
  },
  scopeNotFound: {
    code: 12021,
    description: 'No scope has this name.',
    action: 'Check the name, or run CREATE SCOPE.',
  },
  createScope: {
    code: 12025,
    description: 'The scope cannot be created.',
    action: 'Choose another name, or add IF NOT EXISTS.',
  },
  dropScope: {
    code: 12026,
    description: 'The scope cannot be dropped.',
    action: 'Drop the bucket to remove its default scope.',
  },
  createCollection: {
    code: 12027,
    description: 'The collection cannot be created.',
    action: 'Choose another name, or add IF NOT EXISTS.',
  },
  casMismatch: {
    code: 12033,
    description: 'The document changed after its CAS was read.',
    action: 'Read the document again and repeat the change.',
  },
  bucketExists: {
    code: 12045,
    description: 'A bucket with this name exists.',
    action: 'Choose another name, or add IF NOT EXISTS.',
  },
  documentExists: {
    code: 17012,
    description: 'A document with this key exists.',
    action: 'Choose another key, or use UPSERT to overwrite it.',
  },
  documentNotFound: {
    code: 17014,
    description: 'No document has this key.',
    action: 'Check the key, or test for it with exists().',
  },
  expiredAtOnce: {
    code: 30005,
    description: 'A warning: a statement gave a document an expiration that is already past.',
    action: 'Beyond 30 days, an expiration is a Unix time. Add NOW_MILLIS() / 1000 to it.',
  },
  invalidName: {
    code: 30004,
    description: 'A bucket, scope or collection name is not allowed.',
    action: 'Use letters, digits, "_", "-" and "%".',
  },
  directoryLocked: {
    code: 30010,
    description: 'Another handle or process has the directory open.',
    action: 'Close it there first, or have every program open it with the shared option.',
    environmental: true,
  },
  notADatabase: {
    code: 30011,
    description: 'The directory does not hold a Tuffet database.',
    action: 'Check the path, or give a new or empty directory.',
  },
  newerFormat: {
    code: 30012,
    description: 'The data was written in a newer format.',
    action: 'Upgrade Tuffet.',
    environmental: true,
  },
  damaged: {
    code: 30013,
    description: 'Stored data is damaged.',
    action: 'Restore a backup, or salvage the database with tuffet repair.',
    environmental: true,
  },
  storageFailure: {
    code: 30014,
    description: 'The disk refused a read or a write.',
    action: 'Follow the advice in the message, then try again.',
    environmental: true,
  },
  readerTooOld: {
    code: 30015,
    description: 'Too much data changed while a slow reader was open.',
    action: 'Read faster or in parts, or raise memoryQuotaMb.',
  },
  directoryLost: {
    code: 30016,
    description: 'The directory was removed, replaced or written by another program while it was open.',
    action: 'Close the handle, and open the directory again.',
    environmental: true,
  },
  recovered: {
    code: 30017,
    description: 'A warning: a power cut left writes out of order, and the database opened at its last whole commit.',
    action: 'What was set aside is in the folder that the message names. Delete it when you no longer need it.',
    environmental: true,
  },
  unsuitableRuntime: {
    code: 30018,
    description: 'A native module cannot be loaded, or the runtime disallows code generation from strings.',
    action: 'Follow the advice in the message.',
    environmental: true,
  },
} as const satisfies ErrorEntries;
