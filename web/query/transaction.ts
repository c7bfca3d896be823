import { getField } from '../../src/value/value.js';
import { button, h } from '../ui/dom.js';
import type { Run } from './run.js';

/** Long enough for a person, and short enough that a closed tab does not hold a transaction all day. */
export const TRANSACTION_TIMEOUT = '15m';

/** Carries the `txid` from BEGIN to COMMIT or ROLLBACK, and shows that it does. */
export class Transaction {
  /** Kept even if the transaction has died, so that the statements meant for it fail and do not commit one by one. */
  txid: string | undefined;
  readonly element: HTMLElement;

  constructor(run: (statement: string) => void) {
    const commit = button('Commit', () => run('COMMIT'));
    const rollBack = button('Roll back', () => run('ROLLBACK'));
    this.element = h('div', 'transaction', h('span', 'badge warning', 'In a transaction'), commit, rollBack);
    this.element.hidden = true;
    addEventListener('beforeunload', (event) => this.txid !== undefined && event.preventDefault());
  }

  follow(statement: string, { rows, error, stopped }: Run): void {
    const isSyntaxError = (error as { code?: number } | undefined)?.code === 3000;
    const ends = /^(?:commit|rollback)\b/i.test(statement) && !/\bto\s+savepoint\b/i.test(statement);
    if (/^(?:begin|start)\b/i.test(statement) && rows.length > 0) this.txid = getField(rows[0], 'txid') as string;
    else if (ends && !stopped && !isSyntaxError) this.txid = undefined;
    this.element.hidden = this.txid === undefined;
  }
}
