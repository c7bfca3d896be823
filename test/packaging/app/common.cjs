/* eslint-disable @typescript-eslint/no-require-imports */
require('./exercise.cjs')(require('tuffet'), require('tuffet/server'), process.argv[2]);
