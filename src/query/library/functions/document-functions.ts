import { MISSING, type ValueObject } from '../../../value/value.js';
import { define, type FunctionFamily } from '../definition/definition.js';

interface DocumentContext {
  readonly documentMeta: WeakMap<object, ValueObject> | undefined;
}

/** For the alias of a FROM term, the binder answers these from the row. The bodies serve every other argument. */
export const documentFunctions: FunctionFamily<DocumentContext> = {
  title: 'Documents',
  functions: [
    define({
      names: ['META'],
      parameters: ['document?: nullable'],
      description:
        "A document's key (`id`), `cas`, `expiration`, `flags` and `type`, and in a synced collection its `rev` and `conflicts`. Read an extended attribute as `META().xattrs.name`.",
      body: ([document], execution: DocumentContext) =>
        typeof document === 'object' && document !== null
          ? (execution.documentMeta?.get(document) ?? null)
          : document === MISSING
            ? MISSING
            : null,
    }),
    define({
      names: ['UNNEST_POS', 'UNNEST_POSITION'],
      parameters: ['alias: nullable'],
      description:
        "The position of an UNNEST's element in its array, counted from 0. NULL for anything but the alias of an UNNEST.",
      body: () => null,
    }),
  ],
};
