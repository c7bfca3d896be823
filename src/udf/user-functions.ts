import type { Catalog } from '../catalog/catalog.js';
import { DefinitionTable } from './definition-table.js';
import { checkFunctionName, functionPath, libraryPath, type Library, type StoredFunction } from './definitions.js';
import type { SandboxLimits } from './sandbox/program.js';
import type { Sandbox } from './sandbox/sandbox.js';

export type HostFunction = (...args: unknown[]) => unknown;

/** The functions and libraries of one database, and the sandbox that runs them. */
export class UserFunctions {
  readonly stored: DefinitionTable<StoredFunction>;
  readonly libraries: DefinitionTable<Library>;
  readonly hosted = new Map<string, HostFunction>();
  private loading: Promise<Sandbox> | undefined;

  constructor(
    private readonly catalog: Catalog,
    private readonly limits: SandboxLimits,
  ) {
    this.stored = new DefinitionTable(catalog, 'functions', functionPath);
    this.libraries = new DefinitionTable(catalog, 'libraries', libraryPath);
  }

  defineHosted(name: string, body: HostFunction): void {
    checkFunctionName(name);
    this.hosted.set(name, body);
    this.catalog.announce();
  }

  sandbox(): Promise<Sandbox> {
    return (this.loading ??= import('./sandbox/sandbox.js').then(({ Sandbox }) => new Sandbox(this.limits)));
  }

  async close(): Promise<void> {
    await (await this.loading)?.close();
  }
}
