// The SDK's names for what only a cluster has. A program that imports them loads, and fails when it uses one.
import { unavailableClass } from './unavailable.js';

const analytics = unavailableClass('analytics');
export {
  analytics as AnalyticsDataset,
  analytics as AnalyticsIndex,
  analytics as CouchbaseAnalyticsEncryptionSettings,
  analytics as AnalyticsLink,
  analytics as CouchbaseRemoteAnalyticsLink,
  analytics as S3ExternalAnalyticsLink,
  analytics as AzureExternalAnalyticsLink,
  analytics as AnalyticsIndexManager,
  analytics as AnalyticsResult,
  analytics as AnalyticsMetaData,
  analytics as AnalyticsWarning,
  analytics as AnalyticsMetrics,
};

const eventing = unavailableClass('eventing');
export {
  eventing as EventingFunctionKeyspace,
  eventing as EventingFunctionBucketBinding,
  eventing as EventingFunctionUrlAuthBasic,
  eventing as EventingFunctionUrlAuthDigest,
  eventing as EventingFunctionUrlAuthBearer,
  eventing as EventingFunctionUrlBinding,
  eventing as EventingFunctionConstantBinding,
  eventing as EventingFunctionSettings,
  eventing as EventingFunction,
  eventing as EventingFunctionState,
  eventing as EventingState,
  eventing as EventingFunctionManager,
  eventing as ScopeEventingFunctionManager,
};

const search = unavailableClass('search');
export {
  search as ScopeSearchIndexManager,
  search as SearchFacet,
  search as TermSearchFacet,
  search as NumericSearchFacet,
  search as DateSearchFacet,
  search as SearchIndex,
  search as SearchIndexManager,
  search as SearchQuery,
  search as MatchSearchQuery,
  search as MatchPhraseSearchQuery,
  search as RegexpSearchQuery,
  search as QueryStringSearchQuery,
  search as NumericRangeSearchQuery,
  search as DateRangeSearchQuery,
  search as TermRangeSearchQuery,
  search as ConjunctionSearchQuery,
  search as DisjunctionSearchQuery,
  search as BooleanSearchQuery,
  search as WildcardSearchQuery,
  search as DocIdSearchQuery,
  search as BooleanFieldSearchQuery,
  search as TermSearchQuery,
  search as PhraseSearchQuery,
  search as PrefixSearchQuery,
  search as MatchAllSearchQuery,
  search as MatchNoneSearchQuery,
  search as GeoDistanceSearchQuery,
  search as GeoBoundingBoxSearchQuery,
  search as GeoPolygonSearchQuery,
  search as SearchSort,
  search as ScoreSearchSort,
  search as IdSearchSort,
  search as FieldSearchSort,
  search as GeoDistanceSearchSort,
  search as SearchMetaData,
  search as SearchRow,
  search as SearchResult,
  search as SearchRequest,
  search as VectorQuery,
  search as VectorSearch,
};

const views = unavailableClass('views');
export {
  views as ViewExecutor,
  views as DesignDocumentView,
  views as DesignDocument,
  views as ViewIndexManager,
  views as ViewResult,
  views as ViewMetaData,
  views as ViewRow,
};

const users = unavailableClass('users');
export {
  users as Origin,
  users as Role,
  users as RoleAndDescription,
  users as RoleAndOrigin,
  users as User,
  users as UserAndMetadata,
  users as Group,
  users as UserManager,
};

const telemetry = unavailableClass('telemetry');
export {
  telemetry as NoOpLogger,
  telemetry as CouchbaseLogger,
  telemetry as createConsoleLogger,
  telemetry as parseLogLevel,
  telemetry as OTelWrapperSpan,
  telemetry as OTelWrapperTracer,
  telemetry as getOTelTracer,
  telemetry as OTelValueRecorder,
  telemetry as OTelWrapperMeter,
  telemetry as getOTelMeter,
  telemetry as enableProtocolLoggerToSaveNetworkTrafficToFile,
};

export { QueryScanConsistency as AnalyticsScanConsistency, QueryStatus as AnalyticsStatus } from './query.js';
export const AnalyticsLinkType = {
  S3External: 's3',
  AzureBlobExternal: 'azureblob',
  CouchbaseRemote: 'couchbase',
} as const;
export const AnalyticsEncryptionLevel = { None: 'none', Half: 'half', Full: 'full' } as const;
export const EventingFunctionDcpBoundary = { Everything: 'everything', FromNow: 'from_now' } as const;
export const EventingFunctionDeploymentStatus = { Deployed: 'deployed', Undeployed: 'undeployed' } as const;
export const EventingFunctionProcessingStatus = { Running: 'running', Paused: 'paused' } as const;
export const EventingFunctionStatus = {
  Undeployed: 'undeployed',
  Deploying: 'deploying',
  Deployed: 'deployed',
  Undeploying: 'undeploying',
  Paused: 'paused',
  Pausing: 'pausing',
} as const;
export const EventingFunctionLanguageCompatibility = {
  Version_6_0_0: '6.0.0',
  Version_6_5_0: '6.5.0',
  Version_6_6_2: '6.6.2',
  Version_7_2_0: '7.2.0',
} as const;
export const EventingFunctionLogLevel = {
  Info: 'INFO',
  Error: 'ERROR',
  Warning: 'WARNING',
  Debug: 'DEBUG',
  Trace: 'TRACE',
} as const;
export const EventingFunctionBucketAccess = { ReadOnly: 'r', ReadWrite: 'rw' } as const;
export const EventingFunctionUrlAuthMethod = {
  None: 'no-auth',
  Basic: 'basic',
  Digest: 'digest',
  Bearer: 'bearer',
} as const;
export const LogLevel = { TRACE: 0, DEBUG: 1, INFO: 2, WARN: 3, ERROR: 4 } as const;
export const MatchOperator = { Or: 'or', And: 'and' } as const;
export const HighlightStyle = { HTML: 'html', ANSI: 'ansi' } as const;
export const SearchScanConsistency = { NotBounded: 'not_bounded' } as const;
export const VectorQueryCombination = { AND: 'and', OR: 'or' } as const;
export const DesignDocumentNamespace = { Development: 'development', Production: 'production' } as const;
export const ViewScanConsistency = { NotBounded: 'ok', RequestPlus: 'false', UpdateAfter: 'update_after' } as const;
export const ViewOrdering = { Ascending: 'false', Descending: 'true' } as const;
export const ViewErrorMode = { Continue: 'continue', Stop: 'stop' } as const;
