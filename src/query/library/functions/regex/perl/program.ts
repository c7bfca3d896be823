import type { CharacterSet } from './character-set.js';
import type { Anchor } from './tree.js';

/**
 * What an instruction does with its operands `a` and `b`. Registers hold offsets in the text, or heights of the stack
 * of choices, and get their old values back when the machine backtracks.
 */
export const enum Op {
  /** Consumes the code point `a`. */
  Literal,
  /** Consumes a member of `set`. */
  Member,
  /** Fails unless `anchor` holds. */
  Assert,
  /** Goes to `a`, and to `b` if that fails. */
  Fork,
  Jump,
  /** Stores the offset in register `a`. */
  Save,
  /** Copies register `a` to register `b`. */
  Copy,
  /** Moves to the offset in register `a`. */
  Restore,
  /** Fails unless the offset is that in register `a`. */
  Arrive,
  /** Goes to `b` if the offset is that in register `a`: a loop ends once a round consumes nothing. */
  LeaveIfStill,
  /** Moves back by one code point. */
  StepBack,
  /** Stores the height of the stack in register `a`. */
  Mark,
  /** Forgets the choices made since the `Mark` of register `a`. */
  Commit,
  /** Consumes the text between the offsets in registers `a` and `a + 1`, ignoring case if `b` is 1. */
  Again,
  /** Fails unless register `a` is set. */
  RequireSet,
  /** Matches the routine at `a`, in the first way that it can and with registers of its own. */
  Call,
  Fail,
  Succeed,
}

/** One shape for all, which keeps the machine's loop fast. */
export interface Instruction {
  readonly op: Op;
  a: number;
  b: number;
  readonly set: CharacterSet | undefined;
  readonly anchor: Anchor | undefined;
  /** For a fork whose outcome depends on the offset alone, its number among such forks. Otherwise -1. */
  memo: number;
}

export interface Program {
  readonly source: string;
  readonly instructions: readonly Instruction[];
  readonly registerCount: number;
  readonly memoCount: number;
}
