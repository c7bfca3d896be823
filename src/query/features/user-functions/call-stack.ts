import { failure } from '../../../errors/tuffet-error.js';
import type { StoredFunction } from '../../../udf/definitions.js';
import type { StatementExecution } from '../../engine/engine.js';
import { ownContext } from './inline-body.js';

const MAX_DEPTH = 1000;

interface Frame {
  readonly statement: StatementExecution;
  readonly depth: number;
  /** All frames of the statement, by function and depth. */
  readonly frames: Map<StoredFunction, StatementExecution[]>;
}

const FRAME = {};

/**
 * The execution that an inline function's body runs in. It has the function's query context, and operator state of
 * its own, so that a recursive call cannot disturb its caller. Later calls at the same depth get the same one, and so
 * reuse its hash tables and remembered subqueries.
 */
export function frameFor(stored: StoredFunction, caller: StatementExecution): StatementExecution {
  if (!caller.memos.has(FRAME)) caller.memos.set(FRAME, { statement: caller, depth: 0, frames: new Map() });
  const { statement, depth, frames } = caller.memos.get(FRAME) as Frame;
  if (depth >= MAX_DEPTH) {
    const advice = 'Give the recursion an end, or use WITH RECURSIVE.';
    throw failure('functionsTooDeep', `Functions call one another deeper than the limit of ${MAX_DEPTH}. ${advice}`);
  }
  if (!frames.has(stored)) frames.set(stored, []);
  return (frames.get(stored)![depth] ??= createFrame(stored, { statement, depth: depth + 1, frames }));
}

function createFrame(stored: StoredFunction, frame: Frame): StatementExecution {
  const execution = frame.statement.part(ownContext(stored));
  execution.memos.set(FRAME, frame);
  return execution;
}
