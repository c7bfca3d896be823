import { stringifyJson } from '../../value/stringify-json.js';
import { getField, isArray, isObject, type Value, type ValueObject } from '../../value/value.js';
import { paint } from '../terminal.js';
import { oneLine, wrap } from './cell.js';

const NARROWEST_FACTS = 20;

export function isPlan(value: Value): value is ValueObject {
  return typeof getField(value, 'operator') === 'string';
}

/** The operator that gives the result is at the top, and those that feed it hang below. The text is safe to print. */
export function planTree(plan: ValueObject, room: number): string {
  return branch(plan, '', '', '', room).join('');
}

function branch(node: ValueObject, lead: string, indent: string, role: string, room: number): string[] {
  const { operator, inputs, subqueries, ...facts } = node;
  const under = (list: Value, label: string): [ValueObject, string][] =>
    (isArray(list) ? list.filter(isObject) : []).map((child) => [child, label]);
  const children = [...under(inputs, ''), ...under(subqueries, 'subquery: ')];
  const name = role + oneLine(operator as string);
  const margin = `${indent}${children.length > 0 ? '│' : ' '}${' '.repeat(name.length)}`;
  const text = Object.entries(facts).map(([fact, value]) => `${fact}=${factText(value)}`);
  const [first, ...more] = wrap(oneLine(text.join(' ')), Math.max(NARROWEST_FACTS, room - margin.length));
  const lines = [`${lead}${paint('bold', name, process.stdout)} ${first}`, ...more.map((line) => margin + line)];
  return [
    ...lines.map((line) => `${line.trimEnd()}\n`),
    ...children.flatMap(([child, label], at) => {
      const isLast = at === children.length - 1;
      return branch(child, indent + (isLast ? '└─ ' : '├─ '), indent + (isLast ? '   ' : '│  '), label, room);
    }),
  ];
}

function factText(value: Value): string {
  if (isArray(value)) return `[${value.map(factText).join(', ')}]`;
  return typeof value === 'string' ? value : stringifyJson(value);
}
