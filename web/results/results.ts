import type { Value } from '../../src/value/value.js';
import { button, errorBox, fill, h, placeholder, type Child } from '../ui/dom.js';
import { shortened } from '../ui/format.js';
import { Tabs, type Panel } from '../ui/tabs.js';
import { ChartView } from './chart-view.js';
import { JsonView } from './json-view.js';
import { planTree, type PlanNode } from './plan.js';
import { delimitedText, jsonText } from './row-text.js';
import { Table } from './table.js';

export type ResultTab = 'Table' | 'JSON' | 'Chart' | 'Plan' | 'Advice';

export interface Result {
  /** Undefined when the statement was not run. */
  readonly rows?: readonly Value[];
  readonly hasFailed?: boolean;
  readonly plan?: PlanNode;
  readonly advise?: () => Promise<Child[]>;
}

/** What came of one statement. */
export interface Outcome {
  readonly result: Result;
  readonly status: string;
  readonly messages?: Child[];
  /** Tells it from the others of its script. */
  readonly label?: string;
  /** The view that the statement asks for, as EXPLAIN does. */
  readonly tab?: ResultTab;
}

const COPIED_MS = 1500;

/** The views of a result. Each is drawn when it is first looked at. */
export class Results {
  readonly element: HTMLElement;
  readonly tabs: Tabs<ResultTab>;
  private readonly status = h('span', { className: 'status', role: 'status' });
  private readonly messages = h('div', 'messages');
  private readonly statements = h('div', {
    className: 'statements',
    role: 'group',
    ariaLabel: 'Results of the script',
  });
  private readonly copyButton = button('Copy', () => this.copy(), {
    className: 'quiet',
    title: 'Copy as JSON from that view, and else for a spreadsheet',
  });
  private readonly exits = h(
    'span',
    'exits',
    this.copyButton,
    // The byte-order mark tells Excel that the file is UTF-8.
    button('CSV', () => save('rows.csv', ['\ufeff', ...delimitedText(this.result.rows!, ',')]), {
      className: 'quiet',
      title: 'Download as CSV',
    }),
    button('Download', () => save('rows.json', jsonText(this.result.rows!)), {
      className: 'quiet',
      title: 'Download as JSON',
    }),
  );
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
      Chart: this.rowsPanel(new ChartView()),
      Plan: this.panel(plan, () => this.drawPlan(plan)),
      Advice: this.panel(advice, () => void this.drawAdvice(advice)),
    });
    const bar = h('div', 'toolbar', this.tabs.bar, this.status, this.exits);
    this.element = h('section', 'results', this.statements, bar, this.messages, this.tabs.body);
    this.show([]);
  }

  setStatus(text: string): void {
    this.status.textContent = text;
  }

  /** Shows the last outcome, and offers the others. */
  show(outcomes: readonly Outcome[]): void {
    const choose = (chosen: number): void => {
      for (const [at, item] of items.entries()) item.ariaPressed = String(at === chosen);
      this.showOne(outcomes[chosen] ?? { result: {}, status: '' });
    };
    const items = outcomes.map(({ label = '', result }, at) =>
      button(shortened(label, 32), () => choose(at), {
        className: result.hasFailed ? 'bad' : '',
        title: shortened(label, 400),
      }),
    );
    fill(this.statements, items).hidden = items.length < 2;
    choose(outcomes.length - 1);
    this.statements.scrollLeft = this.statements.scrollWidth;
  }

  private showOne({ result, status, messages = [], tab }: Outcome): void {
    const { current } = this.tabs;
    const staysUseful = current === 'JSON' || current === 'Chart' || (current === 'Plan' && result.plan !== undefined);
    this.result = result;
    this.drawn.clear();
    this.json.stop();
    this.exits.hidden = !result.rows?.length;
    this.setStatus(status);
    fill(this.messages, messages);
    this.tabs.show(tab ?? (staysUseful ? current : 'Table'));
  }

  private panel(element: HTMLElement, draw: () => void): Panel {
    const shown = (): void => {
      if (!this.drawn.has(element)) draw();
      this.drawn.add(element);
    };
    return { element, shown };
  }

  private rowsPanel(view: Table | JsonView | ChartView): Panel {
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

  private async copy(): Promise<void> {
    const rows = this.result.rows!;
    const text = this.tabs.current === 'JSON' ? jsonText(rows) : delimitedText(rows, '\t');
    try {
      await navigator.clipboard.writeText(text.join(''));
      this.copyButton.textContent = 'Copied';
      setTimeout(() => (this.copyButton.textContent = 'Copy'), COPIED_MS);
    } catch {
      this.messages.append(h('p', 'warning', 'The browser does not let the page copy. Download the rows instead.'));
    }
  }
}

function save(download: string, parts: string[]): void {
  const href = URL.createObjectURL(new Blob(parts));
  h('a', { href, download }).click();
  URL.revokeObjectURL(href);
}
