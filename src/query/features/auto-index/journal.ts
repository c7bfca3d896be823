import type { Catalog } from '../../../catalog/catalog.js';
import { nodeCrypto } from '../../../host/node-crypto.js';
import { TasksCache } from '../../../tasks/tasks-cache.js';
import type { ValueObject } from '../../../value/value.js';
import { DECISION_CLASS } from '../advisor/sessions/actions.js';
import { NODE_NAME } from '../statements/statement-functions.js';
import { timeText } from '../system/fields.js';

/** A class of the tasks cache that nothing shows. Its one task holds the state. */
const STATE_CLASS = 'auto_index_state';
const MAX_REFUSALS = 128;
const REFUSAL_MS = 24 * 60 * 60 * 1000;

/** What is known of an automatic index, beside its definition. */
export interface Tracked {
  /** The keyspace's path. */
  readonly keyspace: string;
  /** How long the database has been open since a statement last read it. */
  idleMs: number;
  /** An estimate of its size until it is built, and from then on what an entry takes. */
  size: { readonly estimate: number } | { readonly perEntry: number };
  /** Until it has been judged: the shape of statement that it was built for, and what that cost. */
  trial?: { readonly shape: number; readonly beforeMs: number };
}

interface State {
  readonly indexes: [name: string, tracked: Tracked][];
  readonly refusals: [name: string, time: number][];
}

export interface Decision {
  readonly action: 'create' | 'keep' | 'drop' | 'decline';
  readonly index: string;
  readonly keyspace: string;
  readonly reason: string;
  readonly statement?: string;
}

/** What outlives a handle: the decisions that `system:tasks_cache` shows, and the state that later ones need. */
export class Journal {
  /** By name. */
  readonly indexes: Map<string, Tracked>;
  /** When each index that did not work out was given up. */
  private readonly refusals: Map<string, number>;
  private readonly states: TasksCache<State>;
  private readonly decisions: TasksCache<ValueObject>;
  private isStored: boolean;

  constructor(catalog: Catalog) {
    this.states = new TasksCache(catalog, STATE_CLASS);
    this.decisions = new TasksCache(catalog, DECISION_CLASS);
    const [stored] = this.states.all();
    this.isStored = stored !== undefined;
    this.indexes = new Map(stored?.details.indexes);
    this.refusals = new Map(stored?.details.refusals);
  }

  isRefused(name: string): boolean {
    return Date.now() < (this.refusals.get(name) ?? -Infinity) + REFUSAL_MS;
  }

  /** The index is not tried again for a day. */
  refuse(name: string): void {
    this.refusals.delete(name);
    this.refusals.set(name, Date.now());
    if (this.refusals.size > MAX_REFUSALS) this.refusals.delete(this.refusals.keys().next().value!);
  }

  /** Saves the state too. */
  record({ action, ...result }: Decision): void {
    const id = nodeCrypto().randomUUID();
    const time = timeText(Date.now());
    const times = { startTime: time, stopTime: time, submitTime: time };
    // Only administrators see results, and names and reasons tell of keyspaces that others may not know.
    const outcome = { results: [result], state: 'completed', subClass: action };
    this.decisions.add(id, { class: DECISION_CLASS, id, name: id, node: NODE_NAME, ...outcome, ...times });
    this.save();
  }

  save(): void {
    const state: State = { indexes: [...this.indexes], refusals: [...this.refusals] };
    if (this.isStored) this.states.update(STATE_CLASS, state);
    else this.states.add(STATE_CLASS, state);
    this.isStored = true;
  }
}
