import type { FunctionFamily } from '../../definition/definition.js';
import { editing } from './edit.js';
import { inspecting } from './inspect.js';
import { nested } from './nested.js';

export const objectFunctions: FunctionFamily = {
  title: 'Objects',
  functions: [...inspecting, ...editing, ...nested],
};
