import type { StoredFunction } from '../../../udf/definitions.js';
import type { Environment } from '../../bind/binder.js';
import type { Engine } from '../../engine/engine.js';
import type { Request } from '../../execute/request.js';
import type { Definition } from './identity.js';
import { ownContext } from './inline-body.js';
import { InlineFunction } from './inline-function.js';

type Group = Map<StoredFunction, InlineFunction>;

/**
 * Binds an inline function together with all that it reaches. They may call one another in circles, so first every
 * body is surveyed, then traits spread from callees to callers, and only then is each bound for good.
 */
export class InlineLinker {
  private readonly shared = new WeakMap<StoredFunction, InlineFunction>();
  /** Functions that read a keyspace which the request's transaction has yet to create. */
  private readonly unshared = new WeakMap<Request, Group>();
  private readonly byDefinition = new WeakMap<object, InlineFunction>();
  /** The functions being linked. Binding a body adds to it, so that no chain of calls deepens the stack. */
  private group: Group | undefined;

  constructor(private readonly engine: () => Engine) {}

  definitionOf(stored: StoredFunction, text: string, request: Request): Definition {
    const known = this.shared.get(stored) ?? (this.group ?? this.unshared.get(request))?.get(stored);
    if (known) return known.definition;
    const inline = new InlineFunction(stored, text);
    this.byDefinition.set(inline.definition, inline);
    if (this.group) this.group.set(stored, inline);
    else {
      try {
        this.link((this.group = new Map([[stored, inline]])), request);
      } finally {
        this.group = undefined;
      }
    }
    return inline.definition;
  }

  private link(group: Group, request: Request): void {
    const engine = this.engine();
    const environment = (stored: StoredFunction): Environment =>
      engine.environment({ ...request, ...ownContext(stored), parameters: new Map() });
    const callers = new Map<InlineFunction, InlineFunction[]>();
    let isShared = true;
    for (const [stored, caller] of group) {
      const { functions, keyspaces } = caller.survey(environment(stored));
      isShared &&= keyspaces.every(({ path }) => engine.keyspaces.find(path));
      for (const used of functions) {
        const callee = this.byDefinition.get(used);
        if (callee && !callers.get(callee)?.push(caller)) callers.set(callee, [caller]);
      }
    }

    const changed = [...callers.keys()];
    for (const callee of changed) {
      for (const caller of callers.get(callee) ?? []) {
        if (caller.inherit(callee.definition, callee)) changed.push(caller);
      }
    }

    for (const [stored, inline] of group) inline.bind(environment(stored));
    if (isShared) for (const [stored, inline] of group) this.shared.set(stored, inline);
    else this.unshared.set(request, new Map([...group, ...(this.unshared.get(request) ?? [])]));
  }
}
