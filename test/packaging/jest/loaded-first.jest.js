import { jest } from '@jest/globals';
import * as tuffet from 'tuffet';
import { defineCases } from './cases.js';

jest.useFakeTimers();
defineCases(() => tuffet);
