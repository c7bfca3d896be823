// The options of key-value calls. As in the SDK, one that is unknown is ignored: libraries pass their own along.
import { types } from 'node:util';
import type { Expiry } from '../api/types.js';
import type { CasInput } from './cas.js';
import type { MutationState } from './results.js';
import type { Transcoder } from './transcoders.js';

export type NodeCallback<Result> = (error: Error | null, result: Result | null) => void;

export enum DurabilityLevel {
  None,
  Majority,
  MajorityAndPersistOnMaster,
  PersistToMajority,
}

export enum StoreSemantics {
  Replace,
  Upsert,
  Insert,
}

export enum ReadPreference {
  NoPreference = 'no_preference',
  SelectedServerGroup = 'selected_server_group',
}

/** They have no effect without a network. */
export interface RequestOptions {
  timeout?: number;
  parentSpan?: unknown;
}

/** They have no effect: the `durability` of the connection string holds for every write. */
interface DurableOptions extends RequestOptions {
  durabilityLevel?: DurabilityLevel;
  durabilityPersistTo?: number;
  durabilityReplicateTo?: number;
}

export interface ReadOptions extends RequestOptions {
  transcoder?: Transcoder;
}

export interface ReplicaOptions extends ReadOptions {
  readPreference?: ReadPreference;
}

export interface GetOptions extends ReadOptions {
  project?: string[];
  withExpiry?: boolean;
}

export interface InsertOptions extends DurableOptions {
  /** A number is always seconds from now. */
  expiry?: number | Date;
  transcoder?: Transcoder;
}

export interface UpsertOptions extends InsertOptions {
  preserveExpiry?: boolean;
}

export interface RemoveOptions extends DurableOptions {
  cas?: CasInput;
}

export interface ReplaceOptions extends UpsertOptions, RemoveOptions {}

export interface MutateInOptions extends Omit<ReplaceOptions, 'transcoder'> {
  storeSemantics?: StoreSemantics;
  upsertDocument?: boolean;
}

export interface IncrementOptions extends Omit<InsertOptions, 'transcoder'> {
  initial?: number;
}

export interface ScanOptions extends ReadOptions {
  idsOnly?: boolean;
  batchByteLimit?: number;
  batchItemLimit?: number;
  consistentWith?: MutationState;
  concurrency?: number;
}

export type DecrementOptions = IncrementOptions;
export type AppendOptions = RemoveOptions;
export type PrependOptions = RemoveOptions;
export type ExistsOptions = RequestOptions;
export type TouchOptions = DurableOptions;
export type UnlockOptions = RequestOptions;
export type LookupInOptions = RequestOptions;
export type GetAndTouchOptions = ReadOptions;
export type GetAndLockOptions = ReadOptions;
export type GetAnyReplicaOptions = ReplicaOptions;
export type GetAllReplicasOptions = ReplicaOptions;
export type LookupInAnyReplicaOptions = ReplicaOptions;
export type LookupInAllReplicasOptions = ReplicaOptions;

/** Tuffet's own calls take a number from here on as a Unix time. */
const FIRST_UNIX_TIME = 1_000_000_000;

/** In the SDK every number counts from now, however large, and the date 0 means never. */
export function toExpiry(expiry: number | Date | null | undefined): Expiry {
  if (!expiry && !Number.isNaN(expiry)) return 0;
  if (types.isDate(expiry)) return expiry.getTime() === 0 ? 0 : expiry;
  return typeof expiry === 'number' && expiry >= FIRST_UNIX_TIME ? new Date(Date.now() + 1000 * expiry) : expiry!;
}
