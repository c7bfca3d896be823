import type { Engine, EngineServices } from '../../engine/engine.js';
import type { Feature } from '../../engine/feature.js';
import { containerKeyspaces } from './containers.js';
import { deleteSystem } from './delete-system.js';
import { RequestLog, type RequestLogSettings } from './request-log.js';

/** The system keyspaces of containers and requests, and DELETE for any system keyspace that has `remove`. */
export function systemFeature(
  services: EngineServices,
  settings: RequestLogSettings,
  engine: () => Engine,
): Feature<'deleteSystem'> {
  const log = new RequestLog(settings);
  const containers = containerKeyspaces(services, () => [...engine().systemKeyspaces.keys()]);
  return { commands: { deleteSystem }, systemKeyspaces: [...containers, ...log.keyspaces()], listener: log };
}
