// The SDK's error classes. `cause` is the TuffetError underneath, with its code and its advice.
import type { Untyped } from '../api/types.js';

/** Which request failed. */
export class ErrorContext {
  last_dispatched_to = '';
  last_dispatched_from = '';
  retry_attempts = 0;
  retry_reasons: string[] = [];

  constructor(fields?: object) {
    Object.assign(this, fields);
  }
}

export class KeyValueErrorContext extends ErrorContext {
  declare key: string;
  declare bucket: string;
  declare scope: string;
  declare collection: string;
}

export class QueryErrorContext extends ErrorContext {
  declare statement: string;
  declare client_context_id: string;
  declare parameters: Untyped;
  /** The error as the Query REST API would give it. */
  declare http_response_body: string;
}

export class ViewErrorContext extends ErrorContext {}
export class SearchErrorContext extends ErrorContext {}
export class AnalyticsErrorContext extends ErrorContext {}
export class HttpErrorContext extends ErrorContext {}

export class CouchbaseError extends Error {
  declare cause: Error | undefined;
  context: KeyValueErrorContext | QueryErrorContext | ErrorContext | undefined;

  constructor(message: string, cause?: Error, context?: ErrorContext) {
    super(message, { cause });
    this.name = new.target.name;
    this.context = context;
  }
}

export type ErrorClass = new (cause?: Error, context?: ErrorContext) => CouchbaseError;

function withMessage(message: string): ErrorClass {
  return class extends CouchbaseError {
    constructor(cause?: Error, context?: ErrorContext) {
      super(message, cause, context);
    }
  };
}

export class TimeoutError extends withMessage('timeout') {}
export class AmbiguousTimeoutError extends TimeoutError {
  override message = 'ambiguous timeout';
}
export class UnambiguousTimeoutError extends TimeoutError {
  override message = 'unambiguous timeout';
}

// Any call.
export class RequestCanceledError extends withMessage('request canceled') {}
export class InvalidArgumentError extends withMessage('invalid argument') {}
export class ServiceNotAvailableError extends withMessage('service not available') {}
export class InternalServerFailureError extends withMessage('internal server failure') {}
export class AuthenticationFailureError extends withMessage('authentication failure') {}
export class TemporaryFailureError extends withMessage('temporary failure') {}
export class ParsingFailureError extends withMessage('parsing failure') {}
export class CasMismatchError extends withMessage('cas mismatch') {}
export class BucketNotFoundError extends withMessage('bucket not found') {}
export class CollectionNotFoundError extends withMessage('collection not found') {}
export class EncodingFailureError extends withMessage('encoding failure') {}
export class DecodingFailureError extends withMessage('decoding failure') {}
export class UnsupportedOperationError extends withMessage('unsupported operation') {}
export class FeatureNotAvailableError extends withMessage('feature not available') {}
export class ScopeNotFoundError extends withMessage('scope not found') {}
export class IndexNotFoundError extends withMessage('index not found') {}
export class QuotaLimitedError extends withMessage('quota limited') {}
export class IndexExistsError extends withMessage('index exists') {}
export class ConnectionClosedError extends withMessage('connection closed') {}
export class ClusterClosedError extends withMessage('cluster closed') {}

// Key-value calls.
export class DocumentNotFoundError extends withMessage('document not found') {}
export class DocumentLockedError extends withMessage('document locked') {}
export class DocumentNotLockedError extends withMessage('document not locked') {}
export class ValueTooLargeError extends withMessage('value too large') {}
export class DocumentExistsError extends withMessage('document exists') {}
export class ValueNotJsonError extends withMessage('value not json') {}
export class PathNotFoundError extends withMessage('path not found') {}
export class PathMismatchError extends withMessage('path mismatch') {}
export class PathInvalidError extends withMessage('path invalid') {}
export class PathTooBigError extends withMessage('path too big') {}
export class PathTooDeepError extends withMessage('path too deep') {}
export class ValueTooDeepError extends withMessage('value too deep') {}
export class ValueInvalidError extends withMessage('value invalid') {}
export class DocumentNotJsonError extends withMessage('document not json') {}
export class NumberTooBigError extends withMessage('number too big') {}
export class DeltaInvalidError extends withMessage('delta invalid') {}
export class PathExistsError extends withMessage('path exists') {}

// Statements, managers and transactions.
export class PlanningFailureError extends withMessage('planning failure') {}
export class IndexFailureError extends withMessage('index failure') {}
export class PreparedStatementFailureError extends withMessage('prepared statement failure') {}
export class DmlFailureError extends withMessage('dml failure') {}
export class CollectionExistsError extends withMessage('collection exists') {}
export class ScopeExistsError extends withMessage('scope exists') {}
export class BucketExistsError extends withMessage('bucket exists') {}
export class TransactionOperationFailedError extends withMessage('transaction operation failed') {}
export class TransactionFailedError extends withMessage('transaction failed') {}
export class TransactionCommitAmbiguousError extends withMessage('transaction commit ambiguous') {}
export class TransactionExpiredError extends withMessage('transaction expired') {}

// Tuffet never raises these. They are here for programs that name them.
export class NeedOpenBucketError extends withMessage('need open bucket') {}
export class InvalidDurabilityLevel extends withMessage('invalid durability level') {}
export class InvalidDurabilityPersistToLevel extends withMessage('invalid durability persist to level') {}
export class InvalidDurabilityReplicateToLevel extends withMessage('invalid durability replicate to level') {}
export class RateLimitedError extends withMessage('rate limited') {}
export class DocumentUnretrievableError extends withMessage('document unretrievable') {}
export class DurabilityLevelNotAvailableError extends withMessage('durability level not available') {}
export class DurabilityImpossibleError extends withMessage('durability impossible') {}
export class DurabilityAmbiguousError extends withMessage('durability ambiguous') {}
export class DurableWriteInProgressError extends withMessage('durable write in progress') {}
export class DurableWriteReCommitInProgressError extends withMessage('durable write re commit in progress') {}
export class MutationLostError extends withMessage('mutation lost') {}
export class IndexNotReadyError extends withMessage('index not ready') {}
export class CompilationFailureError extends withMessage('compilation failure') {}
export class JobQueueFullError extends withMessage('job queue full') {}
export class DatasetNotFoundError extends withMessage('dataset not found') {}
export class DataverseNotFoundError extends withMessage('dataverse not found') {}
export class DatasetExistsError extends withMessage('dataset exists') {}
export class DataverseExistsError extends withMessage('dataverse exists') {}
export class LinkNotFoundError extends withMessage('link not found') {}
export class LinkExistsError extends withMessage('link exists') {}
export class ViewNotFoundError extends withMessage('view not found') {}
export class DesignDocumentNotFoundError extends withMessage('design document not found') {}
export class UserNotFoundError extends withMessage('user not found') {}
export class GroupNotFoundError extends withMessage('group not found') {}
export class UserExistsError extends withMessage('user exists') {}
export class BucketNotFlushableError extends withMessage('bucket not flushable') {}
export class EventingFunctionNotFoundError extends withMessage('eventing function not found') {}
export class EventingFunctionNotDeployedError extends withMessage('eventing function not deployed') {}
export class EventingFunctionCompilationFailureError extends withMessage('eventing function compilation failure') {}
export class EventingFunctionIdenticalKeyspaceError extends withMessage('eventing function identical keyspace') {}
export class EventingFunctionNotBootstrappedError extends withMessage('eventing function not bootstrapped') {}
export class EventingFunctionDeployedError extends withMessage('eventing function deployed') {}
export class EventingFunctionPausedError extends withMessage('eventing function paused') {}
export class MeterError extends withMessage('meter') {}
