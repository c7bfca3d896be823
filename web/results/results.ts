import { stringifyJson } from '../../src/value/stringify-json.js';
import type { Value } from '../../src/value/value.js';
import { button, errorBox, fill, h, placeholder, type Child } from '../ui/dom.js';
import { Tabs, type Panel } from '../ui/tabs.js';
import { JsonView } from './json-view.js';
import { planTree, type PlanNode } from './plan.js';
import { Table } from './table.js';

export type ResultTab = 'Table' | 'JSON' | 'Plan' | 'Advice';

export interface Result {
  /** Undefined when the statement was not run. */
  readonly rows?: readonly Value[];
  readonly hasFailed?: boolean;
  readonly plan?: PlanNode;
  readonly advise?: () => Promise<Child[]>;
}

/** The four views of a result. Each is drawn when it is first looked at. */
export class Results {
  readonly element: HTMLElement;
  readonly tabs: Tabs<ResultTab>;
  private readonly status = h('span', { className: 'status', role: 'status' });
  private readonly messages = h('div', 'messages');
  private readonly download = button('Download', () => this.save(), { className: 'quiet', title: 'Save as JSON' });
  private readonly json = new JsonView();
  private readonly drawn = new Set<HTMLElement>();
  private result: Result = {};

  constructor() {
    const table = new Table();
    const plan = h('div', 'plan-panel');
    const advice = h('div', 'advice-panel');
    this.tabs = new Tabs('Result', {
      Table: this.rowsPanel(table),
      JSON: this.rowsPanel(this.json),
      Plan: this.panel(plan, () => this.drawPlan(plan)),
      Advice: this.panel(advice, () => void this.drawAdvice(advice)),
    });
    const bar = h('div', 'toolbar', this.tabs.bar, this.status, this.download);
    this.element = h('section', 'results', bar, this.messages, this.tabs.body);
    this.show({}, '');
  }

  setStatus(text: string): void {
    this.status.textContent = text;
  }

  show(result: Result, status: string, messages: Child[] = [], tab = this.tabs.current): void {
    this.result = result;
    this.drawn.clear();
    this.json.stop();
    this.download.hidden = !result.rows?.length;
    this.setStatus(status);
    fill(this.messages, messages);
    this.tabs.show(tab);
  }

  private panel(element: HTMLElement, draw: () => void): Panel {
    const shown = (): void => {
      if (!this.drawn.has(element)) draw();
      this.drawn.add(element);
    };
    return { element, shown };
  }

  private rowsPanel(view: Table | JsonView): Panel {
    return this.panel(view.element, () => {
      const { rows, hasFailed } = this.result;
      if (rows?.length) view.show(rows);
      else fill(view.element, [!hasFailed && placeholder(rows ? 'No rows.' : 'Run a statement to see its rows.')]);
    });
  }

  private drawPlan(element: HTMLElement): void {
    const { plan } = this.result;
    fill(element, [plan ? planTree(plan) : placeholder('Run a query to see its plan, with the rows of each step.')]);
  }

  private async drawAdvice(element: HTMLElement): Promise<void> {
    const { result } = this;
    fill(element, [placeholder(result.advise ? 'Asking…' : 'Run a query, or choose Advise, for index advice.')]);
    const advice = await result.advise?.().catch((error) => [errorBox(error)]);
    if (advice && this.result === result) fill(element, advice);
  }

  private save(): void {
    const lines = this.result.rows!.map((row, at) => `${at > 0 ? ',' : ''}\n${stringifyJson(row)}`);
    const href = URL.createObjectURL(new Blob(['[', ...lines, '\n]\n'], { type: 'application/json' }));
    h('a', { href, download: 'rows.json' }).click();
    URL.revokeObjectURL(href);
  }
}
