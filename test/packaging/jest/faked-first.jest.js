import { jest } from '@jest/globals';
import { defineCases } from './cases.js';

jest.useFakeTimers();
defineCases(() => import('tuffet'));
