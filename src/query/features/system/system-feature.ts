import type { Engine } from '../../engine/engine.js';
import { containerKeyspaces } from './containers.js';
import { deleteSystem } from './delete-system.js';
import { RequestLog, type RequestLogSettings } from './request-log.js';

/** The system keyspaces of containers and requests, and DELETE for any system keyspace that has `remove`. */
export function addSystem(engine: Engine, settings: RequestLogSettings): void {
  const log = new RequestLog(settings);
  // First, so that it also sees the statements that other listeners refuse.
  engine.listeners.unshift(log);
  for (const keyspace of [...containerKeyspaces(engine), ...log.keyspaces()]) engine.addSystemKeyspace(keyspace);
  engine.commands.deleteSystem = deleteSystem;
}
