import { stringifyJson } from '../../src/value/stringify-json.js';
import type { Value } from '../../src/value/value.js';
import { h } from '../ui/dom.js';
import { counted, shortened, timeText } from '../ui/format.js';

/** An operator of EXPLAIN. A profile adds what really happened. */
export interface PlanNode {
  readonly operator: string;
  readonly inputs?: readonly PlanNode[];
  readonly subqueries?: readonly PlanNode[];
  readonly runs?: number;
  readonly rows?: number;
  /** Milliseconds. */
  readonly time?: number;
}

const FACT_CHARACTERS = 160;
/** A shorter bar would be a speck in the corner. */
const LEAST_SHARE = 0.02;

/** The plan as a tree, with the operator that gives the result at the top. */
export function planTree(root: PlanNode): HTMLElement {
  const tree = h('ul', { ariaLabel: 'Plan' }, branch(root, mostRows(root), false));
  return h('div', { className: 'plan', tabIndex: 0 }, tree);
}

function mostRows({ rows = 0, inputs = [], subqueries = [] }: PlanNode): number {
  return [...inputs, ...subqueries].reduce((most, node) => Math.max(most, mostRows(node)), rows);
}

function branch(node: PlanNode, most: number, isSubquery: boolean): HTMLElement {
  const { operator, inputs = [], subqueries = [], runs = 1, rows, time, ...facts } = node;
  const bar = h('div', 'share');
  bar.style.width = `${(100 * (rows ?? 0)) / (most || 1)}%`;
  const card = h(
    'div',
    'operator',
    h('div', 'title', h('b', {}, operator), isSubquery && h('span', 'badge', 'subquery')),
    h('dl', {}, ...Object.entries<Value>(facts).flatMap(factItems)),
    h(
      'div',
      'measures',
      runs !== 1 && counted(runs, 'run'),
      rows !== undefined && h('b', 'row-count', counted(rows, 'row')),
      time !== undefined && h('span', 'time', timeText(time)),
    ),
    rows !== undefined && rows > most * LEAST_SHARE && bar,
  );
  const below = [
    ...inputs.map((input) => branch(input, most, false)),
    ...subqueries.map((subquery) => branch(subquery, most, true)),
  ];
  return h('li', {}, card, below.length > 0 && h('ul', {}, ...below));
}

function factItems([name, value]: [string, Value]): HTMLElement[] {
  const plain = (each: Value): string => (typeof each === 'string' ? each : stringifyJson(each));
  const text = Array.isArray(value) ? value.map(plain).join(', ') : plain(value);
  return text === ''
    ? []
    : [h('div', {}, h('dt', {}, name), h('dd', { title: text }, shortened(text, FACT_CHARACTERS)))];
}
