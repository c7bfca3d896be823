import type { Execution } from '../../execute/execution.js';
import { define, type FunctionFamily } from '../../library/definition/definition.js';

/** A statement reaches outside the database exactly when its `usage.functions` holds this. */
export const CURL = define({
  names: ['CURL'],
  parameters: ['url: string', 'options?: nullable'],
  description: 'The JSON that an HTTP or HTTPS endpoint answers with. It is off until URLs are allowed: see curl.md.',
  volatile: true,
  asynchronous: true,
  body: ([url, options = {}], execution: Execution) =>
    options === null ? null : execution.engine.curl.call(url, options, execution),
});

export const curlFunctions: FunctionFamily<Execution> = { title: 'HTTP', functions: [CURL] };
