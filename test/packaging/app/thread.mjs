import { Worker } from 'node:worker_threads';

new Worker(new URL('./module.mjs', import.meta.url), { argv: process.argv.slice(2) });
