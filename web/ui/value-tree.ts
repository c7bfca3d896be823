import { isArray, isObject, typeName, type Value } from '../../src/value/value.js';
import { button, h } from './dom.js';
import { cellText, counted } from './format.js';

const PAGE_MEMBERS = 100;

export function isNested(value: Value): boolean {
  return (isArray(value) || isObject(value)) && Object.keys(value).length > 0;
}

/** A value on one line. An array or object opens where it stands, and its members are made only then. */
export function valueTree(value: Value, name?: string): HTMLElement {
  const label = name !== undefined && h('span', 'member', cellText(name));
  const text = h('span', `is-${typeName(value)}`, cellText(value));
  if (!isNested(value)) return h('div', 'value', label, text);
  const item = h('details', 'value', h('summary', {}, label, text));
  item.addEventListener('toggle', () => item.append(membersOf(value)), { once: true });
  return item;
}

export function membersOf(value: Value): HTMLElement {
  const members = Object.entries<Value>(value as Record<string, Value>);
  const list = h('div', 'members');
  const addFrom = (start: number): void => {
    const end = start + PAGE_MEMBERS;
    list.append(...members.slice(start, end).map(([name, member]) => valueTree(member, name)));
    if (end >= members.length) return;
    const showMore = (): void => {
      more.remove();
      addFrom(end);
    };
    const more = list.appendChild(
      button(counted(members.length - end, 'more member'), showMore, { className: 'quiet' }),
    );
  };
  addFrom(0);
  return list;
}
