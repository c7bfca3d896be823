import { monotonicNow } from '../../host/clock.js';
import type { ValueObject } from '../../value/value.js';
import type { BoundQuery, BoundWrite } from '../bind/bound.js';
import { explain } from '../plan/explain.js';
import type { Plan } from '../plan/plan.js';
import type { Planner } from '../plan/planner.js';

interface Measurement {
  /** How often the operator was started. */
  runs: number;
  rows: number;
  /** Spent in the operator and in everything below it, but not in waiting for its rows to be taken. */
  milliseconds: number;
}

/** What each operator of a statement really did. */
export class Profile {
  private readonly measurements = new Map<Plan, Measurement>();
  private readonly notes = new Map<Plan, ValueObject>();

  /** The first plan to run. For EXECUTE, that belongs to a statement inside the caller's. */
  subject: { readonly bound: BoundQuery | BoundWrite; readonly planner: Planner } | undefined;

  /** The milliseconds spent before statements ran. */
  readonly preparation = { parse: 0, plan: 0, authorize: 0 };

  /** The plan as EXPLAIN shows it, with each operator's measurement. */
  report(): ValueObject | undefined {
    const annotate = (plan: Plan): ValueObject => {
      const { runs, rows, milliseconds } = this.of(plan);
      return { runs, rows, time: Math.round(milliseconds * 1000) / 1000, ...this.notes.get(plan) };
    };
    return this.subject && explain(this.subject.bound, this.subject.planner, annotate);
  }

  /** Records something that an operator decided as it ran. */
  note(plan: Plan, fields: ValueObject): void {
    this.notes.set(plan, fields);
  }

  private of(plan: Plan): Measurement {
    let measurement = this.measurements.get(plan);
    if (!measurement) this.measurements.set(plan, (measurement = { runs: 0, rows: 0, milliseconds: 0 }));
    return measurement;
  }

  async *measure<Batch>(
    plan: Plan,
    start: () => AsyncIterable<Batch> | Iterable<Batch>,
    rowsIn: (batch: Batch) => number,
  ): AsyncGenerator<Batch> {
    const measurement = this.of(plan);
    measurement.runs++;
    let resumed = monotonicNow();
    for await (const batch of start()) {
      measurement.milliseconds += monotonicNow() - resumed;
      measurement.rows += rowsIn(batch);
      yield batch;
      resumed = monotonicNow();
    }
    measurement.milliseconds += monotonicNow() - resumed;
  }
}

/** Runs `work`, and counts its time if there is a profile. */
export function inPhase<T>(phase: keyof Profile['preparation'], profile: Profile | undefined, work: () => T): T {
  if (!profile) return work();
  const started = monotonicNow();
  try {
    return work();
  } finally {
    profile.preparation[phase] += monotonicNow() - started;
  }
}
