import type { Catalog } from '../../../catalog/catalog.js';
import type { ScopePath } from '../../../catalog/names.js';
import { failure } from '../../../errors/tuffet-error.js';
import type { StoredFunction } from '../../../udf/definitions.js';
import type { UserFunctions } from '../../../udf/user-functions.js';
import type { Engine } from '../../engine/engine.js';
import type { Request } from '../../execute/request.js';
import type { Path } from '../../syntax/ast/query.js';
import { hostDefinition } from './host-function.js';
import { external, placeOf, signature, type Definition } from './identity.js';
import { failedIn } from './inline-body.js';
import { InlineLinker } from './inline-linker.js';
import { JavaScriptCaller, type JoinTransaction } from './javascript-caller.js';
import { loadProgram, type JavaScriptBody, type Loaded } from './javascript-function.js';

/** A host function has no `body`. */
export type Found = StoredFunction | { readonly scope: undefined; readonly name: string; readonly body?: undefined };

/** Finds user-defined functions by name, and makes definitions of them that last until the catalog changes. */
export class Resolver {
  private readonly linker: InlineLinker;
  private readonly programs = new WeakMap<StoredFunction, Promise<Loaded>>();
  private made = new Map<StoredFunction | string, Definition>();

  constructor(
    engine: () => Engine,
    catalog: Catalog,
    readonly functions: UserFunctions,
    private readonly join: JoinTransaction,
  ) {
    this.linker = new InlineLinker(engine);
    catalog.onChange(() => (this.made = new Map()));
  }

  /** A host function is known in every query context. It hides a global function, and a scoped one hides it. */
  find(path: Path, queryContext: ScopePath | undefined): Found | undefined {
    const { scope, name } = placeOf(path, queryContext);
    const stored = this.functions.stored.find({ scope, name });
    const isHosted = path.parts.length === 1 && this.functions.hosted.has(name);
    return isHosted && !stored?.scope ? { scope: undefined, name } : stored;
  }

  /** The same function always gives the same object, which is how GROUP BY knows two calls to be equal. */
  definitionOf(found: Found, request: Request): Definition {
    const { name, body } = found;
    if (!body) return this.once(name, () => hostDefinition(name, this.functions.hosted.get(name)!));
    if (body.language === 'inline') return this.linker.definitionOf(found, body.text, request);
    return this.once(found, () => this.javascript(found, body));
  }

  load(stored: StoredFunction, body: JavaScriptBody): Promise<Loaded> {
    if (!this.programs.has(stored)) this.programs.set(stored, loadProgram(stored, body, this.functions));
    return this.programs.get(stored)!;
  }

  private once(key: StoredFunction | string, make: () => Definition): Definition {
    if (!this.made.has(key)) this.made.set(key, make());
    return this.made.get(key)!;
  }

  private javascript(stored: StoredFunction, body: JavaScriptBody): Definition {
    return {
      ...signature(stored, 'javascript'),
      readsAnything: true,
      ...external(async (calls, execution) => {
        const [{ program }, sandbox] = await Promise.all([this.load(stored, body), this.functions.sandbox()]);
        const caller = new JavaScriptCaller(stored, execution, this.join);
        const results = await sandbox.call(program, calls, caller).catch(async (error) => {
          await caller.rollBack();
          throw error;
        });
        if (!(await caller.rollBack())) return results;
        const problem = 'It began a transaction and returned without COMMIT or ROLLBACK, so that was rolled back.';
        throw failedIn(stored.name, failure('misplacedInTransaction', problem));
      }),
    };
  }
}
