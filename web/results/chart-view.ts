import {
  BarController,
  BarElement,
  CategoryScale,
  Chart,
  Legend,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  ScatterController,
  Tooltip,
  type ChartConfiguration,
} from 'chart.js';
import { isNumeric, type Value } from '../../src/value/value.js';
import { fill, h, placeholder } from '../ui/dom.js';
import { choice, labelled } from '../ui/form.js';
import { cellText, counted, shortened } from '../ui/format.js';
import { columnsOf, type Column } from './columns.js';

Chart.register(
  BarController,
  BarElement,
  CategoryScale,
  Legend,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  ScatterController,
  Tooltip,
);

type Kind = 'bar' | 'line' | 'scatter';

/** More than these cannot be told apart, and would only slow the page. */
const MOST_ROWS: Record<Kind, number> = { bar: 200, line: 5000, scatter: 10_000 };
const SERIES_COLOURS = ['--accent', '--number', '--function', '--keyword', '--warning', '--bad'];
const LABEL_CHARACTERS = 24;
const ALL = 'all';

/** Rows as a chart. The columns that were chosen stay chosen while the results have them. */
export class ChartView {
  readonly element = h('div', 'chart-panel');
  private readonly kind = choice([
    ['bar', 'Bar'],
    ['line', 'Line'],
    ['scatter', 'Scatter'],
  ]);
  private readonly x = h('select');
  private readonly y = h('select');
  private readonly note = h('span', 'muted');
  private readonly canvas = h('canvas', { role: 'img' });
  private rows: readonly Value[] = [];
  private columns: Column[] = [];
  private numeric: Column[] = [];
  private chart: Chart | undefined;

  constructor() {
    this.kind.onchange = () => this.offerColumns();
    this.x.onchange = this.y.onchange = () => this.draw();
    new MutationObserver(() => this.canvas.isConnected && this.draw()).observe(document.documentElement, {
      attributeFilter: ['data-theme'],
    });
  }

  show(rows: readonly Value[]): void {
    this.rows = rows.slice(0, MOST_ROWS.scatter + 1);
    this.columns = columnsOf(this.rows).columns;
    this.numeric = this.columns.filter(({ valueIn }) => this.rows.some((row) => isNumeric(valueIn(row))));
    if (this.numeric.length === 0) return void fill(this.element, [placeholder('A chart needs a column of numbers.')]);
    const controls = h(
      'div',
      'chart-controls',
      labelled('Chart', this.kind),
      labelled('X', this.x),
      labelled('Y', this.y),
      this.note,
    );
    fill(this.element, [controls, h('div', 'chart', this.canvas)]);
    this.offerColumns();
  }

  private offerColumns(): void {
    const offer = (select: HTMLSelectElement, first: HTMLOptionElement, columns: Column[], usual: string): void => {
      const { value } = select;
      fill(select, [first, ...columns.map(({ name }) => new Option(cellText(name), `:${name}`))]).value = value;
      if (select.selectedIndex < 0 || value === '') select.value = usual;
    };
    const forX = this.kind.value === 'scatter' ? this.numeric : this.columns;
    const usualX =
      forX.find((column) => !this.numeric.includes(column)) ?? (this.numeric.length > 1 ? this.numeric[0] : undefined);
    offer(this.x, new Option('Row number', ''), forX, usualX ? `:${usualX.name}` : '');
    offer(this.y, new Option('All numbers', ALL), this.numeric, ALL);
    this.draw();
  }

  private draw(): void {
    const kind = this.kind.value as Kind;
    const rows = this.rows.slice(0, MOST_ROWS[kind]);
    const named = ({ value }: HTMLSelectElement): Column | undefined =>
      this.columns.find(({ name }) => `:${name}` === value);
    const x = named(this.x);
    const y = named(this.y);
    const others = this.numeric.filter((column) => column !== x);
    const series = y ? [y] : (others.length > 0 ? others : this.numeric).slice(0, SERIES_COLOURS.length);
    const xs = rows.map((row, at) => (x ? x.valueIn(row) : at + 1));
    const isLinear = kind === 'scatter' || (kind === 'line' && xs.every(isNumeric));
    const datasets = series.map(({ name, valueIn }, at) => {
      const ys = rows.map((row) => numberOf(valueIn(row)));
      const points = ys
        .map((value, index) => ({ x: numberOf(xs[index]), y: value }))
        .filter((point) => !Number.isNaN(point.x));
      const colour = this.colour(SERIES_COLOURS[at]);
      const pointRadius = kind === 'line' && rows.length > 60 ? 0 : 3;
      const data = isLinear ? points.sort((a, b) => a.x - b.x) : ys;
      return {
        label: cellText(name),
        data,
        backgroundColor: colour,
        borderColor: colour,
        borderWidth: kind === 'line' ? 2 : 0,
        pointRadius,
        maxBarThickness: 64,
      };
    });
    const color = this.colour('--muted');
    const axis = (text: string): object => ({
      title: { display: text !== '', text, color },
      ticks: { color },
      grid: { color: this.colour('--faint-line') },
      border: { color: this.colour('--line') },
    });
    const xName = x ? cellText(x.name) : 'Row number';
    const yNames = datasets.map(({ label }) => label).join(', ');
    this.note.textContent = rows.length < this.rows.length ? `The first ${counted(rows.length, 'row')}` : '';
    this.canvas.ariaLabel = `A ${kind} chart of ${yNames} by ${xName}`;
    this.chart?.destroy();
    this.chart = new Chart(this.canvas, {
      type: kind,
      data: {
        labels: isLinear ? undefined : xs.map((value) => shortened(cellText(value), LABEL_CHARACTERS)),
        datasets,
      },
      options: {
        animation: false,
        maintainAspectRatio: false,
        interaction: { mode: 'nearest', intersect: false },
        plugins: { legend: { display: series.length > 1, labels: { color, boxWidth: 12 } } },
        scales: {
          x: { ...axis(xName), type: isLinear ? 'linear' : 'category' },
          y: axis(series.length > 1 ? '' : yNames),
        },
      },
    } as ChartConfiguration);
  }

  /** A canvas knows nothing of the theme's variables. */
  private colour(variable: string): string {
    this.canvas.style.color = `var(${variable})`;
    return getComputedStyle(this.canvas).color;
  }
}

/** NaN leaves a gap. */
function numberOf(value: Value): number {
  return isNumeric(value) ? Number(value) : NaN;
}
