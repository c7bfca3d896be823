// What all of the SDK's calls have in common: an optional callback, and error classes in place of codes.
import { errorTable, type ErrorName } from '../errors/table.js';
import { isFailure, TuffetError } from '../errors/tuffet-error.js';
import * as errors from './errors.js';
import type { CouchbaseError, ErrorClass, ErrorContext } from './errors.js';
import type { NodeCallback } from './options.js';

/** Outcomes that programs expect. They keep the SDK's short message, since some compare it. */
const OUTCOMES = byCode({
  documentNotFound: errors.DocumentNotFoundError,
  documentExists: errors.DocumentExistsError,
  documentLocked: errors.DocumentLockedError,
  documentNotLocked: errors.DocumentNotLockedError,
  casMismatch: errors.CasMismatchError,
  pathNotFound: errors.PathNotFoundError,
  pathExists: errors.PathExistsError,
  indexExists: errors.IndexExistsError,
  indexNotFound: errors.IndexNotFoundError,
  bucketExists: errors.BucketExistsError,
  bucketNotFound: errors.BucketNotFoundError,
  createScope: errors.ScopeExistsError,
  scopeNotFound: errors.ScopeNotFoundError,
  createCollection: errors.CollectionExistsError,
  timeout: errors.UnambiguousTimeoutError,
});

/** Their messages go on with Tuffet's own. */
const FAULTS = byCode({
  pathMismatch: errors.PathMismatchError,
  pathInvalid: errors.PathInvalidError,
  pathTooBig: errors.PathTooBigError,
  documentNotJson: errors.DocumentNotJsonError,
  valueInvalid: errors.ValueInvalidError,
  deltaInvalid: errors.DeltaInvalidError,
  numberTooBig: errors.NumberTooBigError,
  notJson: errors.EncodingFailureError,
  keyspaceNotFound: errors.CollectionNotFoundError,
  invalidArgument: errors.InvalidArgumentError,
  invalidName: errors.InvalidArgumentError,
  invalidValue: errors.InvalidArgumentError,
  missingParameter: errors.InvalidArgumentError,
  limitExceeded: errors.InvalidArgumentError,
  readOnly: errors.InvalidArgumentError,
  dropScope: errors.UnsupportedOperationError,
  unsupported: errors.FeatureNotAvailableError,
  closed: errors.ClusterClosedError,
  cancelled: errors.RequestCanceledError,
  memoryQuota: errors.QuotaLimitedError,
  transactionQuota: errors.QuotaLimitedError,
  accessDenied: errors.AuthenticationFailureError,
  directoryLocked: errors.ServiceNotAvailableError,
  notADatabase: errors.ServiceNotAvailableError,
  outcomeUnknown: errors.AmbiguousTimeoutError,
  ownerUnreachable: errors.ServiceNotAvailableError,
  ownerChanged: errors.TemporaryFailureError,
  readerTooOld: errors.TemporaryFailureError,
  preparedNotFound: errors.PreparedStatementFailureError,
  preparedExists: errors.PreparedStatementFailureError,
  functionNotFound: errors.ParsingFailureError,
  argumentCount: errors.ParsingFailureError,
  indexBuildFailed: errors.IndexFailureError,
  indexOption: errors.IndexFailureError,
  vectorKey: errors.IndexFailureError,
  tooFewVectors: errors.IndexFailureError,
  notPrimaryIndex: errors.IndexFailureError,
  writeRefused: errors.DmlFailureError,
  uniqueViolation: errors.DmlFailureError,
  insertValue: errors.DmlFailureError,
  insertKey: errors.DmlFailureError,
  insertOptions: errors.DmlFailureError,
  upsertTwice: errors.DmlFailureError,
  mergeTwice: errors.DmlFailureError,
  mergeInsertTwice: errors.DmlFailureError,
});

function byCode(classes: Partial<Record<ErrorName, ErrorClass>>): ReadonlyMap<number, ErrorClass> {
  return new Map(Object.entries(classes).map(([name, Class]) => [errorTable[name as ErrorName].code, Class]));
}

function classOfFault({ code, message }: TuffetError): ErrorClass {
  if (code === errorTable.limitExceeded.code) {
    if (/^The (?:document|value|data) is larger/.test(message)) return errors.ValueTooLargeError;
    if (/^The (?:document|value) is nested/.test(message)) return errors.ValueTooDeepError;
  }
  const byThousand: Partial<Record<number, ErrorClass>> = {
    3: errors.ParsingFailureError,
    4: errors.PlanningFailureError,
  };
  return FAULTS.get(code) ?? byThousand[Math.floor(code / 1000)] ?? errors.InternalServerFailureError;
}

/** An error whose message goes on to say what happened. */
export function explained(Class: ErrorClass, reason: string | Error, context?: ErrorContext): CouchbaseError {
  const cause = typeof reason === 'string' ? new Error(reason) : reason;
  const error = new Class(cause, context);
  error.message += `: ${cause.message}`;
  return error;
}

/** The SDK's error for one of Tuffet's. Anything else stays as it is. */
export function translated(error: unknown, context?: ErrorContext): unknown {
  if (!(error instanceof TuffetError)) return error;
  const isRefusedInsert = isFailure(error, 'writeRefused') && isFailure(error.cause, 'documentExists');
  const Outcome = isRefusedInsert ? errors.DocumentExistsError : OUTCOMES.get(error.code);
  return Outcome ? new Outcome(error, context) : explained(classOfFault(error), error, context);
}

/** The callback may stand in the place of the options. */
export function optionsAndCallback<Options extends object, Result>(
  options: Options | undefined,
  callback: NodeCallback<Result> | undefined,
): [Partial<Options>, NodeCallback<Result> | undefined] {
  return typeof options === 'function' ? [{}, options as NodeCallback<Result>] : [options ?? {}, callback];
}

export function notify<Result>(outcome: PromiseLike<Result>, callback: NodeCallback<Result> | undefined): void {
  if (!callback) return;
  outcome.then(
    (result) => callback(null, result),
    (error: Error) => callback(error, null),
  );
}

/** Starts `work` at once, so that it copies its arguments before the caller can change them. */
export function withCallback<Options extends object, Result>(
  given: Options | undefined,
  givenCallback: NodeCallback<Result> | undefined,
  work: (options: Partial<Options>) => Promise<Result>,
): Promise<Result> {
  const [options, callback] = optionsAndCallback(given, givenCallback);
  const outcome = (async () => {
    try {
      return await work(options);
    } catch (error) {
      throw translated(error);
    }
  })();
  notify(outcome, callback);
  return outcome;
}
