import { quote } from '../../../../../errors/wording.js';
import { MAX_PROGRAM_SIZE, tooLarge } from '../time-bound.js';
import { Parser } from './parse.js';
import { Op, type Instruction, type Program } from './program.js';
import { EMPTY, InvalidPattern, widthOf, type GroupReference, type Pattern, type Repeat } from './tree.js';

/** Throws `InvalidPattern` for a fault in the syntax. */
export function compilePerl(source: string, modifiers: string): Program {
  const parser = new Parser(source, modifiers);
  return new Compiler(source, parser).program(parser.parse());
}

class Compiler {
  private readonly instructions: Instruction[] = [];
  private readonly calls: { readonly call: Instruction; readonly group: number }[] = [];
  /** Forks outside lookarounds, atomic groups and routines. */
  private readonly plainForks: Instruction[] = [];
  private registerCount = 0;
  private commitDepth = 0;
  private readsCaptures = false;
  private nodeCount = 0;

  constructor(
    private readonly source: string,
    private readonly parser: Parser,
  ) {}

  program(pattern: Pattern): Program {
    // Each group has two registers: where its last capture starts, and where it ends.
    this.registerCount = 2 * (this.parser.groupCount + 1);
    this.emit(pattern);
    this.add(Op.Succeed);
    this.emitRoutines();
    const memoized = this.readsCaptures ? [] : this.plainForks;
    memoized.forEach((fork, number) => (fork.memo = number));
    const { source, instructions, registerCount } = this;
    return { source, instructions, registerCount, memoCount: memoized.length };
  }

  private get next(): number {
    return this.instructions.length;
  }

  private add(op: Op, a = 0, b = 0, { set, anchor }: Partial<Instruction> = {}): Instruction {
    const instruction = { op, a, b, set, anchor, memo: -1 };
    if (this.instructions.push(instruction) > MAX_PROGRAM_SIZE) throw tooLarge(this.source);
    if (op === Op.Fork && this.commitDepth === 0) this.plainForks.push(instruction);
    return instruction;
  }

  /** Adds an instruction that stores into a new register, and gives the register. */
  private remember(op: Op.Save | Op.Mark): number {
    return this.add(op, this.registerCount++).a;
  }

  private emit(pattern: Pattern): void {
    // Repeats of nothing add no instructions, so the work is counted too.
    if (++this.nodeCount > 4 * MAX_PROGRAM_SIZE) throw tooLarge(this.source);
    switch (pattern.kind) {
      case 'character': {
        const { set } = pattern;
        return void this.add(set.only === undefined ? Op.Member : Op.Literal, set.only, 0, { set });
      }
      case 'anchor':
        return void this.add(Op.Assert, 0, 0, { anchor: pattern.anchor });
      case 'sequence':
        return pattern.parts.forEach((part) => this.emit(part));
      case 'choice':
        return this.emitChoice(pattern.branches);
      case 'repeat':
        return this.emitRepeat(pattern);
      case 'capture': {
        const start = this.remember(Op.Save);
        this.emit(pattern.body);
        this.add(Op.Copy, start, 2 * pattern.group);
        return void this.add(Op.Save, 2 * pattern.group + 1);
      }
      case 'atomic':
        return this.committing(() => this.emit(pattern.body));
      case 'look':
        return this.emitLook(pattern);
      case 'backreference':
        return void this.add(Op.Again, this.captureOf(pattern.group), Number(pattern.ignoreCase));
      case 'hasCaptured':
        return void this.add(Op.RequireSet, this.captureOf(pattern.group));
      case 'call':
        return void this.calls.push({ call: this.add(Op.Call), group: this.numberOf(pattern.group) });
      case 'conditional':
        return this.emitConditional(pattern.condition, pattern.yes, pattern.no);
    }
  }

  private emitChoice(branches: readonly Pattern[]): void {
    const exits = branches.slice(0, -1).map((branch) => {
      const fork = this.add(Op.Fork, this.next + 1);
      this.emit(branch);
      const exit = this.add(Op.Jump);
      fork.b = this.next;
      return exit;
    });
    this.emit(branches[branches.length - 1]);
    for (const exit of exits) exit.a = this.next;
  }

  private emitRepeat({ body, min, max, lazy }: Repeat): void {
    for (let round = 0; round < min; round++) this.emit(body);
    const forks: Instruction[] = [];
    if (max === Infinity) {
      const top = this.next;
      forks.push(this.add(Op.Fork, top + 1));
      const start = widthOf(body)[0] === 0 ? this.remember(Op.Save) : undefined;
      this.emit(body);
      if (start !== undefined) this.add(Op.LeaveIfStill, start, this.next + 2);
      this.add(Op.Jump, top);
    } else {
      for (let round = min; round < max; round++) {
        forks.push(this.add(Op.Fork, this.next + 1));
        this.emit(body);
      }
    }
    for (const fork of forks) [fork.a, fork.b] = lazy ? [this.next, fork.a] : [fork.a, this.next];
  }

  private committing(emitBody: () => void): void {
    const mark = this.remember(Op.Mark);
    this.commitDepth++;
    emitBody();
    this.commitDepth--;
    this.add(Op.Commit, mark);
  }

  private emitLook(look: Extract<Pattern, { kind: 'look' }>): void {
    if (look.negated) return this.emitConditional({ ...look, negated: false }, undefined, EMPTY);
    const origin = this.remember(Op.Save);
    this.committing(() => {
      if (look.behind) this.emitStepsBack(...widthOf(look.body));
      this.emit(look.body);
      this.add(look.behind ? Op.Arrive : Op.Restore, origin);
    });
  }

  /** Tries each distance from `min` to `max`. */
  private emitStepsBack(min: number, max: number): void {
    for (let step = 0; step < min; step++) this.add(Op.StepBack);
    const forks: Instruction[] = [];
    for (let step = min; step < (max === Infinity ? min + 1 : max); step++) {
      forks.push(this.add(Op.Fork, 0, this.next + 1));
      this.add(Op.StepBack);
    }
    if (max === Infinity) this.add(Op.Jump, this.next - 2);
    for (const fork of forks) fork.a = this.next;
  }

  /** Without `yes`, the match fails where the condition holds. */
  private emitConditional(condition: Pattern, yes: Pattern | undefined, no: Pattern): void {
    const fork = this.next + 1;
    this.committing(() => {
      this.add(Op.Fork, this.next + 1);
      this.emit(condition);
    });
    if (yes) this.emit(yes);
    const exit = this.add(yes ? Op.Jump : Op.Fail);
    this.instructions[fork].b = this.next;
    this.emit(no);
    exit.a = this.next;
  }

  private emitRoutines(): void {
    const entries = new Map<number, number>();
    this.commitDepth++;
    for (const { call, group } of this.calls) {
      if (!entries.has(group)) {
        entries.set(group, this.next);
        this.emit(this.parser.groups[group]);
        this.add(Op.Succeed);
      }
      call.a = entries.get(group)!;
    }
  }

  private captureOf(reference: GroupReference): number {
    this.readsCaptures = true;
    return 2 * this.numberOf(reference);
  }

  private numberOf(reference: GroupReference): number {
    const group = typeof reference === 'string' ? this.parser.groupNames.get(reference) : reference;
    if (group !== undefined && group >= 0 && group <= this.parser.groupCount) return group;
    throw new InvalidPattern(`there is no group ${quote(String(reference))}`);
  }
}
