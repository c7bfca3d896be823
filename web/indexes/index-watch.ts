import type { Client } from '../api/client.js';
import { DEFAULT_NAME, type Keyspace } from '../keyspaces/names.js';

const BUSY_POLL_MS = 250;
const IDLE_POLL_MS = 3000;

/** A row of `system:indexes`. */
export interface Index {
  readonly id: string;
  readonly name: string;
  readonly bucket_id?: string;
  readonly scope_id?: string;
  readonly keyspace_id: string;
  readonly index_key: readonly string[];
  readonly condition?: string;
  readonly is_primary?: boolean;
  readonly is_unique?: boolean;
  readonly state: string;
  readonly progress?: number;
  readonly error?: string;
  readonly metadata?: { readonly stats?: { readonly entries?: number } };
}

export function keyspaceOf({ bucket_id, scope_id = DEFAULT_NAME, keyspace_id }: Index): Keyspace {
  return { bucket: bucket_id ?? keyspace_id, scope: scope_id, collection: bucket_id ? keyspace_id : DEFAULT_NAME };
}

export function isBuilding({ state }: Pick<Index, 'state'>): boolean {
  return state === 'pending' || state === 'building';
}

/** Follows `system:indexes`, closely while something builds. It fires `change` when that differs. */
export class IndexWatch extends EventTarget {
  all: readonly Index[] = [];
  error: Error | undefined;
  private seen = '';
  private changesUnderWay = 0;
  private polls = 0;
  private timer = 0;

  constructor(private readonly client: Client) {
    super();
    document.addEventListener('visibilitychange', () => void this.poll());
  }

  async poll(): Promise<void> {
    clearTimeout(this.timer);
    const turn = ++this.polls;
    const answer = await this.client.rows<Index>('SELECT RAW i FROM system:indexes i').catch((error: Error) => error);
    if (turn !== this.polls) return;
    [this.all, this.error] = answer instanceof Error ? [[], answer] : [answer, undefined];
    const seen = JSON.stringify([this.all, this.error?.message], (name, value) => (/scan_time/.test(name) ? 0 : value));
    if (seen !== this.seen) this.dispatchEvent(new Event('change'));
    this.seen = seen;
    const isBusy = this.changesUnderWay > 0 || this.all.some(isBuilding);
    if (!document.hidden) this.timer = window.setTimeout(() => void this.poll(), isBusy ? BUSY_POLL_MS : IDLE_POLL_MS);
  }

  /** Runs a statement that creates, builds or drops an index. */
  async change(statement: string): Promise<void> {
    this.changesUnderWay++;
    try {
      await Promise.all([this.client.rows(statement), this.poll()]);
    } finally {
      this.changesUnderWay--;
      await this.poll();
    }
  }
}
