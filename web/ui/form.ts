import { h, type Child } from './dom.js';

export function textInput(
  placeholder = '',
  properties: Partial<Pick<HTMLInputElement, 'required' | 'value'>> = {},
): HTMLInputElement {
  return h('input', { placeholder, spellcheck: false, autocomplete: 'off', ...properties });
}

/** Choices are values with their labels. */
export function choice(choices: Iterable<readonly [string, string]>): HTMLSelectElement {
  return h('select', {}, ...[...choices].map(([value, label]) => new Option(label, value)));
}

export function labelled(label: string, control: HTMLInputElement | HTMLSelectElement): HTMLElement {
  control.ariaLabel = label;
  return control.type === 'checkbox'
    ? h('label', 'check', control, label)
    : h('label', {}, h('span', 'muted', label), control);
}

export function form(className: string, submit: () => unknown, ...children: Child[]): HTMLFormElement {
  const onsubmit = (event: Event): void => {
    event.preventDefault();
    submit();
  };
  return h('form', { className, onsubmit }, ...children);
}

/** A list of things, with a row of cells for each. */
export function listTable(headings: readonly string[], rows: readonly Child[][]): HTMLElement {
  const head = h('thead', {}, h('tr', {}, ...headings.map((heading) => h('th', {}, heading))));
  return h(
    'table',
    {},
    head,
    h('tbody', {}, ...rows.map((cells) => h('tr', {}, ...cells.map((cell) => h('td', {}, cell))))),
  );
}
