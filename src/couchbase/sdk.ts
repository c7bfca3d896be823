// The names that the `couchbase` package exports.
export * from './authenticators.js';
export * from './binary-collection.js';
export * from './bucket-manager.js';
export * from './bucket.js';
export type { Cas, CasInput } from './cas.js';
export * from './cluster-only.js';
export * from './cluster.js';
export * from './collection-manager.js';
export * from './collection.js';
export * from './data-structures.js';
export {
  ClusterState,
  DiagnosticsEndpoint,
  DiagnosticsResult,
  EndpointState,
  PingEndpoint,
  PingResult,
  PingState,
  ServiceType,
  type DiagnosticsOptions,
  type PingOptions,
  type WaitUntilReadyOptions,
} from './diagnostics.js';
export * from './errors.js';
export type * from './options.js';
export { DurabilityLevel, ReadPreference, StoreSemantics } from './options.js';
export * from './query-index-manager.js';
export {
  QueryMetaData,
  QueryMetrics,
  QueryProfileMode,
  QueryResult,
  QueryResult as TransactionQueryResult,
  QueryScanConsistency,
  QueryStatus,
  QueryWarning,
  type QueryOptions,
} from './query.js';
export {
  CounterResult,
  ExistsResult,
  GetReplicaResult,
  GetResult,
  LookupInReplicaResult,
  LookupInResult,
  LookupInResultEntry,
  MutateInResult,
  MutateInResultEntry,
  MutationResult,
  MutationState,
  ScanResult,
  type MutationToken,
} from './results.js';
export { PrefixScan, RangeScan, SamplingScan, ScanTerm } from './scan.js';
export * from './specs.js';
export {
  StreamablePromise,
  StreamableReplicasPromise,
  StreamableRowPromise,
  StreamableScanPromise,
} from './streamable-promises.js';
export * from './transactions.js';
export {
  TransactionGetMultiMode as TransactionGetMultiReplicasFromPreferredServerGroupMode,
  TransactionGetMultiResult as TransactionGetMultiReplicasFromPreferredServerGroupResult,
  TransactionGetMultiResultEntry as TransactionGetMultiReplicasFromPreferredServerGroupResultEntry,
  TransactionGetMultiSpec as TransactionGetMultiReplicasFromPreferredServerGroupSpec,
} from './transactions.js';
export {
  DefaultTranscoder,
  RawBinaryTranscoder,
  RawJsonTranscoder,
  RawStringTranscoder,
  type Transcoder,
} from './transcoders.js';

// The SDK has these from its native library, which Tuffet does without.
export const lcbVersion = 'tuffet';
export const cbppVersion = 'tuffet';
export const cbppMetadata = '{}';
export function shutdownLogger(): void {}
