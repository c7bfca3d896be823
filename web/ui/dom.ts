export type Child = Node | string | false | undefined;

type Properties<Tag extends keyof HTMLElementTagNameMap> = Partial<
  Omit<HTMLElementTagNameMap[Tag], 'innerHTML' | 'outerHTML' | 'style'>
>;

/** Makes an element. A string among the children becomes a text node, so stored text can never be markup. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  classesOrProperties: string | Properties<Tag> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const properties = typeof classesOrProperties === 'string' ? { className: classesOrProperties } : classesOrProperties;
  return fill(Object.assign(document.createElement(tag), properties), children);
}

/** Replaces the element's children. */
export function fill<Target extends Element>(element: Target, children: readonly Child[]): Target {
  element.replaceChildren();
  for (const child of children) if (child) element.append(child);
  return element;
}

export function button(label: string, onclick: () => unknown, properties?: Properties<'button'>): HTMLButtonElement {
  return h('button', { type: 'button', onclick, ...properties }, label);
}

export function placeholder(...children: Child[]): HTMLElement {
  return h('p', 'placeholder', ...children);
}

export function errorBox(error: unknown): HTMLElement {
  const { code, message } = error as { code?: number; message: string };
  return h('div', { className: 'error', role: 'alert' }, h('b', {}, `Error ${code ?? ''}`), h('pre', {}, message));
}

/** Where an arrow key, Home, End or a page key leads from `at` in a list. Undefined for other keys. */
export function moveTarget(key: string, at: number, length: number, page = 10): number | undefined {
  const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, Home: -length, End: length };
  const step = steps[key as keyof typeof steps] as number | undefined;
  return step === undefined || length === 0 ? undefined : Math.max(0, Math.min(length - 1, at + step));
}

/** Lets the arrow keys move the focus among the visible elements that match `selector`. */
export function arrowKeysMoveFocus(container: HTMLElement, selector: string): void {
  container.addEventListener('keydown', (event) => {
    const items = [...container.querySelectorAll<HTMLElement>(selector)].filter((item) => item.checkVisibility());
    const at = items.indexOf(event.target as HTMLElement);
    const target = at < 0 ? undefined : moveTarget(event.key, at, items.length);
    if (target === undefined) return;
    event.preventDefault();
    items[target].focus();
  });
}
