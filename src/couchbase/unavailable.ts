import type { Untyped } from '../api/types.js';
import { explained, withCallback } from './calls.js';
import { FeatureNotAvailableError } from './errors.js';
import { StreamableRowPromise } from './streamable-promises.js';

const ADVICE = {
  analytics: 'Tuffet has no Analytics service. Run the statement with query().',
  eventing: 'Tuffet has no Eventing service. Its live queries can react to changes.',
  search: 'Tuffet has no Search service. Use query(), with a vector index for similarity.',
  views: 'Tuffet has no views. Create an index, and use query().',
  users: 'Tuffet has no user manager. Run CREATE USER and GRANT with query().',
  telemetry: 'Tuffet has no network to log or trace. Query system:completed_requests for slow statements.',
};

type Service = keyof typeof ADVICE;

export type UnavailableManager = Record<string, (...args: Untyped[]) => Promise<Untyped>>;
export type UnavailableQuery = (...args: unknown[]) => StreamableRowPromise<Untyped, Untyped, Untyped>;

function refuse(service: Service): never {
  throw explained(FeatureNotAvailableError, ADVICE[service]);
}

/** Gives `target` every method that it lacks, except those by which promises, loaders and JSON probe an object. */
function withEveryMethod<Target extends object>(target: Target, method: (...args: never[]) => unknown): Target {
  const isProbe = (name: string | symbol): boolean => typeof name === 'symbol' || /^(?:then$|toJSON$|__|\$)/.test(name);
  return new Proxy(target, {
    get: (_, name) => (name in target || isProbe(name) ? Reflect.get(target, name) : method),
  });
}

function callbackAmong(args: unknown[]): (() => void) | undefined {
  return args.findLast((argument) => typeof argument === 'function') as (() => void) | undefined;
}

/** Calling it, constructing it, or calling a static method of it throws. */
export function unavailableClass(service: Service): Untyped {
  function unavailable(): never {
    refuse(service);
  }
  return withEveryMethod(unavailable, unavailable);
}

/** A program may hold it, as many do from their start. Each of its methods rejects. */
export function unavailableManager(service: Service): UnavailableManager {
  return withEveryMethod({}, (...args: unknown[]) =>
    withCallback(undefined, callbackAmong(args), () => refuse(service)),
  );
}

export function unavailableQuery(service: Service): UnavailableQuery {
  return (...args) =>
    new StreamableRowPromise(
      () => refuse(service),
      () => undefined,
      callbackAmong(args),
    );
}
