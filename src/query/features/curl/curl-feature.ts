import type { StatementExecution } from '../../engine/engine.js';
import type { Feature } from '../../engine/feature.js';
import { define } from '../../library/definition/definition.js';
import type { AccessList } from './access-list.js';
import { Curl } from './curl.js';

/** A statement reaches outside the database exactly when it uses the function of this name. */
export const CURL = 'CURL';

export function curlFeature(directory: string, access: AccessList | undefined): Feature {
  const curl = new Curl(directory, access);
  const definition = define({
    names: [CURL],
    parameters: ['url: string', 'options?: nullable'],
    description: 'The JSON that an HTTP or HTTPS endpoint answers with. It is off until URLs are allowed: see curl.md.',
    volatile: true,
    asynchronous: true,
    body: ([url, options = {}], execution: StatementExecution) =>
      options === null ? null : curl.call(url, options, execution),
  });
  return { commands: {}, functions: [{ title: 'HTTP', functions: [definition] }], close: () => curl.close() };
}
