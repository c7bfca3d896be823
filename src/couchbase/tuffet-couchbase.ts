import * as couchbase from './sdk.js';

export * from './sdk.js';
// The SDK is CommonJS, so ES modules import it as a default too.
export default couchbase;
