import { parseJson } from '../../src/value/parse-json.js';
import { isArray, isObject, type Value, type ValueObject } from '../../src/value/value.js';
import type { Catalog } from '../keyspaces/catalog.js';
import { contextOf, DEFAULT_NAME, partsOf } from '../keyspaces/names.js';
import { fill, h } from '../ui/dom.js';

/** The query context and the parameters that the editor's statements run with. */
export class Settings {
  readonly context = h('select', { ariaLabel: 'Query context', title: 'The scope of one-part names', hidden: true });
  readonly parameters = h('input', {
    className: 'parameters',
    ariaLabel: 'Parameters',
    placeholder: 'Parameters: {"city": "Oslo"} or [1, 2]',
    spellcheck: false,
  });

  constructor(catalog: Catalog) {
    catalog.addEventListener('change', () => {
      const { value } = this.context;
      const scopes = new Map(
        catalog.keyspaces
          .filter((keyspace) => keyspace.scope !== DEFAULT_NAME || partsOf(keyspace).length > 1)
          .map((keyspace) => [contextOf(keyspace), `${keyspace.bucket}.${keyspace.scope}`]),
      );
      const options = [...scopes].map(([context, label]) => new Option(label, context, false, context === value));
      fill(this.context, [new Option('No context', ''), ...options]).hidden = scopes.size === 0;
    });
  }

  /** As parameters of the REST API. Throws if the text is not usable. */
  read(): ValueObject {
    const given = parseParameters(this.parameters.value);
    const named = Object.entries(given).map(([name, value]) => [name.replace(/^[$@]?/, '$'), value]);
    return { query_context: this.context.value, ...(isArray(given) ? { args: given } : Object.fromEntries(named)) };
  }
}

function parseParameters(text: string): ValueObject | readonly Value[] {
  const advice = 'The parameters must be a JSON object, or a JSON array for $1 and ?.';
  let given: Value;
  try {
    given = parseJson(text.trim() || '{}');
  } catch (cause) {
    throw new Error(`${advice} ${(cause as Error).message}`, { cause });
  }
  if (isArray(given) || isObject(given)) return given;
  throw new Error(advice);
}
