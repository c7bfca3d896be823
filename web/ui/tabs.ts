import { button, h } from './dom.js';

export interface Panel {
  readonly element: HTMLElement;
  /** Runs each time the panel comes into view. */
  shown?(): void;
}

/** A row of tabs and their panels, which the caller places. */
export class Tabs<Name extends string> {
  readonly bar: HTMLElement;
  readonly body = h('div', 'panels');
  current: Name;
  private readonly buttons = new Map<Name, HTMLButtonElement>();

  constructor(
    label: string,
    private readonly panels: Record<Name, Panel>,
  ) {
    const names = Object.keys(panels) as Name[];
    for (const name of names) {
      this.buttons.set(
        name,
        button(name, () => this.show(name), { role: 'tab' }),
      );
      this.body.append(Object.assign(panels[name].element, { role: 'tabpanel', ariaLabel: name }));
    }
    this.bar = h('div', { className: 'tabs', role: 'tablist', ariaLabel: label }, ...this.buttons.values());
    this.bar.onkeydown = ({ key }) => {
      if (key !== 'ArrowLeft' && key !== 'ArrowRight') return;
      this.show(names.at((names.indexOf(this.current) + (key === 'ArrowLeft' ? -1 : 1)) % names.length)!);
      this.buttons.get(this.current)!.focus();
    };
    this.current = names[0];
    this.mark();
  }

  show(name: Name): void {
    this.current = name;
    this.mark();
    this.panels[name].shown?.();
  }

  private mark(): void {
    for (const [name, tab] of this.buttons) {
      const isCurrent = name === this.current;
      Object.assign(tab, { ariaSelected: String(isCurrent), tabIndex: isCurrent ? 0 : -1 });
      this.panels[name].element.hidden = !isCurrent;
    }
  }
}
