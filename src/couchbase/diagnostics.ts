// What health checks ask for. The database stands for one endpoint of each service that Tuffet has.
import type { Untyped } from '../api/types.js';
import { monotonicNow } from '../host/clock.js';
import { nodeCrypto } from '../host/node-crypto.js';
import type { Connection } from './connection.js';
import { Fields } from './results.js';

export enum ServiceType {
  KeyValue = 'kv',
  Management = 'mgmt',
  Views = 'views',
  Query = 'query',
  Search = 'search',
  Analytics = 'analytics',
  Eventing = 'eventing',
}

export enum EndpointState {
  Disconnected,
  Connecting,
  Connected,
  Disconnecting,
}

export enum PingState {
  Ok,
  Timeout,
  Error,
}

export enum ClusterState {
  Online = 'online',
  Degraded = 'degraded',
  Offline = 'offline',
}

export interface DiagnosticsOptions {
  reportId?: string;
}

export interface PingOptions extends DiagnosticsOptions {
  serviceTypes?: ServiceType[];
  bucket?: string;
  timeout?: number;
}

export interface WaitUntilReadyOptions {
  desiredState?: ClusterState;
  serviceTypes?: ServiceType[];
}

class Endpoint<Self> extends Fields<Self> {
  declare type: ServiceType;
  declare id: string;
  declare remote: string;
  declare local: string;
  declare bucket?: string;
}

export class PingEndpoint extends Endpoint<PingEndpoint> {
  /** In microseconds. */
  declare latency: number;
  declare state: PingState;
  declare error?: Untyped;
}

export class DiagnosticsEndpoint extends Endpoint<DiagnosticsEndpoint> {
  declare lastActivity: number;
  declare state: EndpointState;
  declare details?: Untyped;
}

class Report<Entry> extends Fields<Report<Entry>> {
  declare version: number;
  declare id: string;
  declare sdk: string;
  declare services: Record<string, Entry[]>;

  toJSON(): Untyped {
    return { ...this };
  }
}

export class PingResult extends Report<PingEndpoint> {}
export class DiagnosticsResult extends Report<DiagnosticsEndpoint> {}

const SERVICES = [ServiceType.KeyValue, ServiceType.Query, ServiceType.Management];
const PLACE = { id: 'tuffet', remote: 'local', local: 'local' };

export async function ping(connection: Connection, options: PingOptions): Promise<PingResult> {
  const { bucket, timeout } = options;
  const started = monotonicNow();
  await connection.db.query('SELECT 1', { timeout });
  const latency = Math.round(1000 * (monotonicNow() - started));
  return new PingResult(
    reportOf(options, (type) => new PingEndpoint({ ...PLACE, type, bucket, latency, state: PingState.Ok })),
  );
}

export async function diagnose(connection: Connection, options: DiagnosticsOptions): Promise<DiagnosticsResult> {
  await ping(connection, {});
  const state = EndpointState.Connected;
  return new DiagnosticsResult(
    reportOf(options, (type) => new DiagnosticsEndpoint({ ...PLACE, type, lastActivity: 0, state })),
  );
}

function reportOf<Entry>(
  { reportId, serviceTypes = SERVICES }: PingOptions,
  entryOf: (type: ServiceType) => Entry,
): Partial<Report<Entry>> {
  const services = SERVICES.filter((type) => serviceTypes.includes(type)).map((type) => [type, [entryOf(type)]]);
  return {
    version: 2,
    id: reportId ?? nodeCrypto().randomUUID(),
    sdk: 'tuffet',
    services: Object.fromEntries(services) as Record<string, Entry[]>,
  };
}
