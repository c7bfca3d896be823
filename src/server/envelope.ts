import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { toTuffetError, type TuffetError } from '../errors/tuffet-error.js';
import { monotonicNow, startTimer, type Cancel } from '../host/clock.js';
import { stringifyJson } from '../value/stringify-json.js';
import type { Value } from '../value/value.js';
import { durationText } from './protocol/duration.js';
import { RESULTS_END, RESULTS_START } from './protocol/layout.js';
import { envelopeStatusOf, httpStatusOf } from './status.js';

const CHUNK_CHARACTERS = 64 * 1024;
/** How long a row waits for others to fill a chunk. */
const LINGER_MS = 20;

export interface EnvelopeStyle {
  readonly clientContextID: string | undefined;
  readonly pretty: boolean;
  readonly sorted: boolean;
  readonly metrics: boolean;
  readonly signature: boolean;
}

/** What is known only when the statement has ended. */
export interface Outcome {
  readonly error?: TuffetError;
  readonly warnings?: readonly { code: number; message: string }[];
  readonly mutationCount?: number;
  readonly sortCount?: number;
  readonly usedMemory?: number;
  readonly controls?: Value;
  readonly profile?: Value;
}

/** Writes Couchbase's response body as the rows come, in the lines that protocol/layout.ts describes. */
export class Envelope {
  style: EnvelopeStyle = { clientContextID: undefined, pretty: false, sorted: false, metrics: true, signature: true };
  hasResults = false;
  private readonly received = monotonicNow();
  private executing: number | undefined;
  private resultCount = 0;
  private resultSize = 0;
  private unsent = '';
  private cancelLinger: Cancel | undefined;

  constructor(private readonly response: ServerResponse) {}

  /** Whether the client is behind, so that `drained` must be awaited before the next row. */
  get isBackedUp(): boolean {
    return this.response.writableNeedDrain;
  }

  async drained(signal: AbortSignal): Promise<void> {
    await once(this.response, 'drain', { signal }).catch((error) => {
      throw signal.aborted ? signal.reason : error;
    });
  }

  startClock(): void {
    this.executing = monotonicNow();
  }

  /** From here on the HTTP status is 200, and only the end of the body can tell of an error. */
  startResults(signature: Value): void {
    this.start(200);
    if (this.style.signature) this.unsent += `${this.member('signature', signature)},\n`;
    this.unsent += RESULTS_START;
    this.hasResults = true;
  }

  addRow(row: Value): void {
    const text = stringifyJson(row, { sorted: this.style.sorted, indent: this.style.pretty ? 4 : 0 });
    this.unsent += `${this.resultCount++ === 0 ? '' : ','}\n${text}`;
    this.resultSize += Buffer.byteLength(text);
    if (this.unsent.length >= CHUNK_CHARACTERS) this.flush();
    else this.cancelLinger ??= startTimer(LINGER_MS, () => this.flush());
  }

  fail(thrown: unknown): void {
    this.end({ error: toTuffetError(thrown) });
  }

  end({ error, warnings = [], mutationCount = 0, sortCount, usedMemory, controls, profile }: Outcome): void {
    const status = error ? httpStatusOf(error) : 200;
    if (!this.hasResults && status === 200) this.startResults(null);
    if (this.hasResults) this.unsent += `\n${RESULTS_END}\n`;
    else this.start(status);
    const now = monotonicNow();
    const metrics = {
      elapsedTime: durationText(now - this.received),
      executionTime: durationText(now - (this.executing ?? now)),
      resultCount: this.resultCount,
      resultSize: this.resultSize,
      ...(mutationCount > 0 && { mutationCount }),
      ...(sortCount !== undefined && { sortCount }),
      ...(usedMemory !== undefined && { usedMemory }),
      ...(error && { errorCount: 1 }),
      ...(warnings.length > 0 && { warningCount: warnings.length }),
    };
    const members = Object.entries({
      errors: error && [conditionOf(error)],
      warnings: warnings.length > 0 ? warnings.map(conditionOf) : undefined,
      status: envelopeStatusOf(error),
      metrics: this.style.metrics ? metrics : undefined,
      controls,
      profile,
    }).flatMap(([name, value]) => (value === undefined ? [] : [this.member(name, value)]));
    this.cancelLinger?.();
    this.response.end(`${this.unsent}${members.join(',\n')}\n}\n`);
  }

  private start(status: number): void {
    this.response.statusCode = status;
    this.response.setHeader('Content-Type', 'application/json; charset=utf-8');
    if (status === 503) this.response.setHeader('Retry-After', '1');
    const { clientContextID } = this.style;
    this.unsent = `{\n${this.member('requestID', randomUUID())},\n`;
    if (clientContextID !== undefined) this.unsent += `${this.member('clientContextID', clientContextID)},\n`;
  }

  private member(name: string, value: Value): string {
    return `"${name}": ${stringifyJson(value, { indent: this.style.pretty ? 4 : 0 })}`;
  }

  private flush(): void {
    this.cancelLinger?.();
    this.cancelLinger = undefined;
    this.response.write(this.unsent);
    this.unsent = '';
  }
}

function conditionOf({
  code,
  message,
  line,
  column,
  reason,
}: Pick<TuffetError, 'code' | 'message' | 'line' | 'column' | 'reason'>): Value {
  return {
    code,
    msg: message,
    ...(line !== undefined && { line, column }),
    ...(reason && { reason: reason as unknown as Value }),
  };
}
