import { failure } from '../../../../../errors/tuffet-error.js';
import { monotonicNow } from '../../../../../host/clock.js';
import { MIB } from '../../../../../value/limits.js';
import type { FunctionContext } from '../../../definition/definition.js';
import { widthAt } from '../../../text/code-points.js';
import { lowerCase, upperCase } from '../../text/letter-case.js';
import { allowanceMs, tooSlow } from '../time-bound.js';
import { Op, type Program } from './program.js';
import type { Anchor } from './tree.js';

const STEPS_PER_CHECK = 1 << 13;
const MAX_CALL_DEPTH = 1000;
const MAX_MEMO_BYTES = 16 * MIB;
const FAILED = -1;

/** Matching is synchronous, so all matches can share the stack that they start with. */
const SMALL_STACK = new Int32Array(4096);

/**
 * Whether the pattern matches anywhere in the text. JavaScript's own engine lacks much of Perl's syntax, and cannot be
 * stopped short of a watching thread for each row. This one counts its steps, so a quick match never reads the clock.
 */
export function occursIn(program: Program, text: string, context: FunctionContext): boolean {
  const machine = new Machine(program, text, context);
  const { op, a, set, anchor } = program.instructions[0];
  if (anchor === 'textStart') return machine.run(0, 0) !== FAILED;
  const lead = op === Op.Literal && (a < 0xd800 || a > 0xdfff) ? String.fromCodePoint(a) : undefined;
  for (let start = 0; start <= text.length; start += widthAt(text, start)) {
    if (lead !== undefined && (start = text.indexOf(lead, start)) < 0) break;
    if (op === Op.Member && (start === text.length || !set!.has(text.codePointAt(start)!))) continue;
    if (machine.run(0, start) !== FAILED) return true;
  }
  return false;
}

/** A backtracking matcher for one text. */
class Machine {
  /** Pairs: an instruction and an offset to go back to, or the complement of a register and its old value. */
  private stack = SMALL_STACK;
  private height = 0;
  private readonly registers: number[];
  /** A bit for each plain fork and offset that has been tried. With it, nested repetition takes linear time. */
  private tried: Uint8Array | undefined;
  private fuel = STEPS_PER_CHECK;
  private deadline: number | undefined;
  private callDepth = 0;

  constructor(
    private readonly program: Program,
    private readonly text: string,
    private readonly context: FunctionContext,
  ) {
    this.registers = new Array<number>(program.registerCount).fill(FAILED);
  }

  /** Where a match that begins at `start` ends, or FAILED. */
  run(entry: number, start: number): number {
    const { text, registers } = this;
    const { instructions } = this.program;
    const floor = this.height;
    for (let next = entry, at = start; ;) {
      if (--this.fuel < 0) this.refuel();
      const { op, a, b, set, anchor, memo } = instructions[next++];
      switch (op) {
        case Op.Literal:
        case Op.Member: {
          if (at >= text.length) break;
          const codePoint = text.codePointAt(at)!;
          if (op === Op.Literal ? codePoint !== a : !set!.has(codePoint)) break;
          at += codePoint > 0xffff ? 2 : 1;
          continue;
        }
        case Op.Assert:
          if (holdsAt(anchor!, text, at)) continue;
          break;
        case Op.Fork:
          if (this.tried && memo >= 0 && this.wasTried(this.tried, memo, at)) break;
          this.push(b, at);
          next = a;
          continue;
        case Op.Jump:
          next = a;
          continue;
        case Op.Save:
          this.store(a, at);
          continue;
        case Op.Copy:
          this.store(b, registers[a]);
          continue;
        case Op.Restore:
          at = registers[a];
          continue;
        case Op.Arrive:
          if (at === registers[a]) continue;
          break;
        case Op.LeaveIfStill:
          if (at === registers[a]) next = b;
          continue;
        case Op.StepBack:
          if ((at -= widthAt(text, at - 2)) >= 0) continue;
          break;
        case Op.Mark:
          this.store(a, this.height);
          continue;
        case Op.Commit:
          this.commit(registers[a]);
          continue;
        case Op.Again:
          if ((at = this.again(a, b === 1, at)) !== FAILED) continue;
          break;
        case Op.RequireSet:
          if (registers[a] !== FAILED) continue;
          break;
        case Op.Call:
          if ((at = this.call(a, at)) !== FAILED) continue;
          break;
        case Op.Fail:
          break;
        case Op.Succeed:
          return at;
      }
      if (!this.backtrack(floor)) return FAILED;
      next = this.stack[this.height];
      at = this.stack[this.height + 1];
    }
  }

  private push(first: number, second: number): void {
    if (this.height === this.stack.length) {
      this.context.allocate(this.stack.byteLength);
      const larger = new Int32Array(2 * this.height);
      larger.set(this.stack);
      this.stack = larger;
    }
    this.stack[this.height++] = first;
    this.stack[this.height++] = second;
  }

  private store(register: number, value: number): void {
    this.push(~register, this.registers[register]);
    this.registers[register] = value;
  }

  /** Undoes stores back to the last choice above `floor`, and leaves that just past the top. False if there is none. */
  private backtrack(floor: number): boolean {
    const { stack } = this;
    while (this.height > floor) {
      const first = stack[(this.height -= 2)];
      if (first >= 0) return true;
      this.registers[~first] = stack[this.height + 1];
    }
    return false;
  }

  /** Drops the choices above `mark`, and keeps what undoes the stores among them. */
  private commit(mark: number): void {
    const { stack, height } = this;
    this.fuel -= height - mark;
    this.height = mark;
    for (let at = mark; at < height; at += 2) if (stack[at] < 0) this.push(stack[at], stack[at + 1]);
  }

  private again(register: number, ignoreCase: boolean, at: number): number {
    const { text } = this;
    const start = this.registers[register];
    const end = this.registers[register + 1];
    if (start === FAILED || at + end - start > text.length) return FAILED;
    const captured = text.slice(start, end);
    this.fuel -= ignoreCase ? captured.length : captured.length >> 3;
    const isSame =
      text.startsWith(captured, at) || (ignoreCase && fold(captured) === fold(text.slice(at, at + captured.length)));
    return isSame ? at + captured.length : FAILED;
  }

  private call(entry: number, at: number): number {
    if (++this.callDepth > MAX_CALL_DEPTH) {
      const advice = 'Make each recursion consume text first.';
      throw failure('limitExceeded', `A regular expression recurses deeper than ${MAX_CALL_DEPTH} levels. ${advice}`);
    }
    const floor = this.height;
    const end = this.run(entry, at);
    while (this.backtrack(floor));
    this.callDepth--;
    return end;
  }

  private wasTried(tried: Uint8Array, memo: number, at: number): boolean {
    const bit = at * this.program.memoCount + memo;
    const before = tried[bit >>> 3];
    return before === (tried[bit >>> 3] |= 1 << (bit & 7));
  }

  private refuel(): void {
    this.fuel = STEPS_PER_CHECK;
    this.context.checkpoint();
    const now = monotonicNow();
    if (this.deadline === undefined) {
      this.deadline = now + allowanceMs(this.text);
      const bytes = Math.ceil((this.program.memoCount * (this.text.length + 1)) / 8);
      if (bytes <= MAX_MEMO_BYTES) this.tried = new Uint8Array(bytes);
    } else if (now > this.deadline) throw tooSlow(this.program.source);
  }
}

function fold(text: string): string {
  return lowerCase(upperCase(text));
}

const NEWLINE = 10;

function isWordAt(text: string, offset: number): boolean {
  const code = text.charCodeAt(offset);
  return (code >= 97 && code <= 122) || (code >= 65 && code <= 90) || (code >= 48 && code <= 57) || code === 95;
}

function holdsAt(anchor: Anchor, text: string, offset: number): boolean {
  switch (anchor) {
    case 'textStart':
      return offset === 0;
    case 'textEnd':
      return offset === text.length;
    case 'lastLineEnd':
      return offset === text.length || (offset === text.length - 1 && text.charCodeAt(offset) === NEWLINE);
    case 'lineStart':
      return offset === 0 || (offset < text.length && text.charCodeAt(offset - 1) === NEWLINE);
    case 'lineEnd':
      return offset === text.length || text.charCodeAt(offset) === NEWLINE;
    case 'wordBoundary':
      return isWordAt(text, offset - 1) !== isWordAt(text, offset);
    case 'notWordBoundary':
      return isWordAt(text, offset - 1) === isWordAt(text, offset);
  }
}
