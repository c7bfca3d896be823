import * as tuffet from 'tuffet';
import * as server from 'tuffet/server';
import exercise from './exercise.cjs';

await exercise(tuffet, server, process.argv[2]);
