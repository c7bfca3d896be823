export { default as expressPouchDB } from 'express-pouchdb';
export { default as PouchDB } from 'pouchdb';
