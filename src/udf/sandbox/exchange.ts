import { isFailure, messageOf, toTuffetError, type TuffetError } from '../../errors/tuffet-error.js';
import { monotonicNow, startTimer, type Cancel } from '../../host/clock.js';
import { plainJson } from '../../host/prototypes.js';
import { takeIn } from '../../value/boundary.js';
import { sizeOf } from '../../value/size.js';
import { stringifyJson } from '../../value/stringify-json.js';
import type { Value, ValueObject } from '../../value/value.js';
import { Cursors } from './cursors.js';
import { errorAsValue, stoppedError, thrownError } from './failures.js';
import type { Program, SandboxLimits } from './program.js';
import type { Answer, Question, WorkerMessage } from './protocol.js';
import type { Thread } from './thread.js';
import { decode, encodeData } from './wire.js';

/** How long a call may last together with the statements that it runs, unless it may compute for longer. */
const WHOLE_CALL_MS = 120_000;
/** A call that has run this long when its statement times out is taken to be the reason. */
const SUSPECT_MS = 50;

/** The statement that calls a function. */
export interface Caller {
  /** Aborts, with the error to throw, when the statement must end. */
  readonly signal: AbortSignal;
  /** Functions never share global variables across users. */
  readonly user: string | undefined;
  /** No write can go on until the call has ended. */
  readonly holdsWriter: boolean;
  /** The exchange whose function is running the statement, if any. */
  readonly outer: Exchange | undefined;
  /** Runs a statement for the function. Functions that it calls in turn must get `exchange` as their `outer`. */
  run(statement: string, parameters: ValueObject, exchange: Exchange): AsyncIterator<Value[]>;
  /** Ends the statement, and all that run inside it. */
  stop(reason: TuffetError): void;
}

/** The conversation with a thread about one function's calls on a batch of rows. */
export class Exchange {
  /** How many exchanges this one runs inside. */
  readonly depth: number;
  /** The thread is waiting for an answer, so a nested call can run on top of this one. */
  canLend = false;
  private readonly cursors = new Cursors();
  private readonly results: Value[] = [];
  private statementError: TuffetError | undefined;
  /** How long the present call has computed. */
  private spentMs = 0;
  private cancelCallTimer: Cancel | undefined;

  constructor(
    readonly thread: Thread,
    private readonly program: Program,
    private readonly caller: Caller,
    private readonly limits: SandboxLimits,
  ) {
    this.depth = caller.outer ? caller.outer.depth + 1 : 0;
  }

  async run(calls: readonly (readonly Value[])[]): Promise<Value[]> {
    const { signal } = this.caller;
    const abort = (): void => void this.thread.end('The statement was stopped.');
    // Nested exchanges end with the thread, and one listener each would pass the signal's limit.
    if (this.caller.outer?.thread !== this.thread) signal.addEventListener('abort', abort);
    try {
      signal.throwIfAborted();
      await this.converse(this.encode(calls));
      if (this.results.length > 0 && this.results.length <= calls.length) return this.results;
      throw stoppedError(this.program, 'It changed built-in objects so that its result cannot be read.');
    } catch (error) {
      if (!signal.aborted) throw error;
      if (!isFailure(signal.reason, 'timeout') || this.spentMs < SUSPECT_MS) throw signal.reason;
      throw stoppedError(this.program, signal.reason.message, signal.reason);
    } finally {
      signal.removeEventListener('abort', abort);
      await this.endCall();
    }
  }

  private async converse(text: string): Promise<void> {
    const { thread, program } = this;
    const realm = plainJson([program.id, this.caller.user]);
    const { file, code, entry, variadic } = program;
    thread.send({
      kind: 'call',
      realm,
      text,
      code: thread.realms.has(realm) ? undefined : { file, code, entry, variadic },
    });
    let finished = false;
    try {
      while (!finished) {
        const message = await this.receive();
        if (message.kind === 'ask') thread.send({ kind: 'answer', text: await this.answer(message.text) });
        else if (message.kind === 'results') await this.take(message.text);
        else if (message.kind === 'done' || message.kind === 'threw') {
          finished = true;
          thread.worn ||= message.worn;
          if (message.kind === 'threw') throw thrownError(program, this.thrown(message.text), this.statementError);
          thread.realms.add(realm);
          await this.take(message.text);
        } else this.stop('The sandbox failed.');
      }
    } catch (error) {
      if (!finished) void thread.end(messageOf(error));
      throw error;
    }
  }

  private async receive(): Promise<WorkerMessage> {
    const { timeoutMs } = this.limits;
    const start = monotonicNow();
    const message = this.spentMs < timeoutMs && (await this.thread.receive(timeoutMs - this.spentMs));
    this.spentMs += monotonicNow() - start;
    const advice = 'Look for an endless loop, or raise javascript.timeout.';
    return message || this.stop(`It ran past the time limit of ${timeoutMs} ms. ${advice}`);
  }

  private stop(problem: string): never {
    void this.thread.end(problem);
    throw stoppedError(this.program, this.thread.fault!);
  }

  private async take(text: string): Promise<void> {
    this.read(() => {
      for (const result of decode(text) as unknown[]) this.results.push(this.value(result, 'result'));
    });
    this.spentMs = 0;
    await this.endCall();
  }

  private async endCall(): Promise<void> {
    this.cancelCallTimer = void this.cancelCallTimer?.();
    await this.cursors.closeAll();
  }

  private async answer(text: string): Promise<string> {
    const limitMs = Math.max(WHOLE_CALL_MS, this.limits.timeoutMs);
    const problem = `With its statements, it ran past the time limit of ${limitMs} ms. Work in parts.`;
    this.cancelCallTimer ??= startTimer(limitMs, () => this.caller.stop(stoppedError(this.program, problem)), {
      keepAlive: true,
    });
    this.canLend = true;
    try {
      return this.encode(await this.act(decode(text) as Question));
    } catch (thrown) {
      this.caller.signal.throwIfAborted();
      this.statementError = toTuffetError(thrown);
      return encodeData({ error: stringifyJson(errorAsValue(this.statementError)) } satisfies Answer);
    } finally {
      this.canLend = false;
    }
  }

  private act(question: Question): Promise<Answer> {
    if (question[0] !== 'open') return this.cursors[question[0] === 'next' ? 'next' : 'close'](question[1]);
    const [, statement, given] = question;
    const parameters = given.map(([name, value]) => [name, this.value(value, `parameter $${name}`)] as const);
    return this.cursors.start(this.caller.run(String(statement), Object.fromEntries(parameters), this));
  }

  /** A value made of shared parts may be far larger as text than it is in memory. */
  private encode(value: unknown): string {
    const { memoryBytes } = this.limits;
    if (sizeOf(value as Value, memoryBytes) <= memoryBytes) return encodeData(value);
    throw stoppedError(this.program, 'It was given more than its memory can hold. Raise javascript.memoryMb.');
  }

  private thrown(text: string): Value {
    return this.read(() => this.value(decode(text), 'exception'));
  }

  private value(given: unknown, name: string): Value {
    return takeIn(given, { name, maxBytes: this.limits.memoryBytes, nestedBytes: true });
  }

  private read<T>(work: () => T): T {
    try {
      return work();
    } catch (thrown) {
      const cause = toTuffetError(thrown);
      throw stoppedError(this.program, cause.message, cause);
    }
  }
}
