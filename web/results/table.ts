import { collate } from '../../src/value/collation.js';
import { typeName, type Value } from '../../src/value/value.js';
import { jsonEditor } from '../editor/code-editor.js';
import { button, fill, h, moveTarget, placeholder } from '../ui/dom.js';
import { cellText, counted, prettyJson } from '../ui/format.js';
import { isNested, membersOf } from '../ui/value-tree.js';
import { columnsOf, type Column } from './columns.js';

/** Pixels, as in styles/results.css. */
const ROW_HEIGHT = 26;
const SPARE_ROWS = 8;
/** Characters that a cell's padding takes. */
const PADDING = 3;

/** Rows as a table. Only those in view are in the page, so its cost does not grow with the result. */
export class Table {
  readonly element = h('div', 'table-panel');
  private readonly header = h('div', { className: 'row header', role: 'row' });
  private readonly body = h('div', { className: 'rows', role: 'rowgroup' });
  private readonly grid = h('div', { className: 'grid', role: 'grid', tabIndex: 0 }, this.header, this.body);
  private readonly rowJson = jsonEditor('Selected row');
  private readonly detail = h('aside', { className: 'detail', hidden: true }, this.rowJson.view.dom);
  private readonly drawn = new Map<number, HTMLElement>();
  private rows: readonly Value[] = [];
  private columns: Column[] = [];
  private selected = -1;
  /** The one nested value that is open below its row, and pushes the later rows down. */
  private opened: { readonly at: number; readonly column: Column; readonly element: HTMLElement } | undefined;
  private readonly openedSize = new ResizeObserver(() => this.layOut());

  constructor() {
    this.grid.ariaLabel = 'Rows';
    this.grid.onscroll = () => this.draw();
    new ResizeObserver(() => this.draw()).observe(this.grid);
    this.grid.onkeydown = (event) => this.onKey(event);
    this.detail.prepend(button('×', () => this.hideDetail(), { className: 'quiet close', ariaLabel: 'Close the row' }));
  }

  show(rows: readonly Value[]): void {
    const { columns, leftOut } = columnsOf(rows);
    this.columns = columns;
    const widths = [String(rows.length).length, ...columns.map(({ width }) => width)];
    this.grid.style.setProperty('--columns', `${widths.map((width) => `${width + PADDING}ch`).join(' ')} 1fr`);
    this.grid.ariaRowCount = String(rows.length + 1);
    fill(this.header, [h('div', { role: 'columnheader' }), ...columns.map((column) => this.heading(column, rows))]);
    const note = leftOut > 0 && placeholder(`Not shown: ${counted(leftOut, 'more column')}. Select a row to see all.`);
    fill(this.element, [h('div', 'beside', this.grid, this.detail), note]);
    this.grid.scrollLeft = 0;
    this.setRows(rows);
  }

  private setRows(rows: readonly Value[]): void {
    this.rows = rows;
    this.selected = -1;
    this.detail.hidden = true;
    this.drawn.clear();
    this.body.replaceChildren();
    this.grid.scrollTop = 0;
    this.opened = undefined;
    this.layOut();
  }

  private get openedHeight(): number {
    return this.opened?.element.offsetHeight ?? 0;
  }

  private topOf(at: number): number {
    return at * ROW_HEIGHT + (this.opened && at > this.opened.at ? this.openedHeight : 0);
  }

  private layOut(): void {
    this.body.style.height = `${this.topOf(this.rows.length)}px`;
    for (const [at, element] of this.drawn) element.style.top = `${this.topOf(at)}px`;
    this.draw();
  }

  private toggle(at: number, column: Column): void {
    const wasOpen = this.opened?.at === at && this.opened.column === column;
    this.opened?.element.remove();
    this.openedSize.disconnect();
    this.opened = undefined;
    if (!wasOpen) {
      const element = h('div', 'opened', h('b', {}, cellText(column.name)), membersOf(column.valueIn(this.rows[at])));
      element.style.top = `${(at + 1) * ROW_HEIGHT}px`;
      this.opened = { at, column, element: this.body.appendChild(element) };
      this.openedSize.observe(element);
    }
    this.drawn.forEach((element) => element.remove());
    this.drawn.clear();
    this.layOut();
  }

  /** Each click goes on from the statement's order to ascending, descending, and back. */
  private heading(column: Column, rows: readonly Value[]): HTMLElement {
    const sort = (): void => {
      const order = cell.ariaSort === null ? 'ascending' : cell.ariaSort === 'ascending' ? 'descending' : null;
      for (const other of this.header.children) other.ariaSort = other === cell ? order : null;
      this.setRows(order ? sorted(rows, column, order === 'ascending' ? 1 : -1) : rows);
    };
    const cell: HTMLElement = h('div', { role: 'columnheader' }, button(cellText(column.name), sort));
    cell.classList.toggle('numeric', typeName(column.valueIn(rows[0])) === 'number');
    return cell;
  }

  private draw(): void {
    const { scrollTop, scrollLeft, clientHeight } = this.grid;
    if (this.opened) this.opened.element.style.translate = `${scrollLeft}px`;
    const first = Math.max(0, Math.floor((scrollTop - this.openedHeight) / ROW_HEIGHT) - SPARE_ROWS);
    const end = Math.min(this.rows.length, Math.ceil((scrollTop + clientHeight) / ROW_HEIGHT) + SPARE_ROWS);
    for (const [at, element] of this.drawn) {
      if (at >= first && at < end) continue;
      element.remove();
      this.drawn.delete(at);
    }
    // From the last up, so that the page's order, which copying and screen readers follow, is that of the rows.
    for (let at = end - 1; at >= first; at--) {
      if (this.drawn.has(at)) continue;
      this.drawn.set(at, this.body.insertBefore(this.rowElement(at), this.drawn.get(at + 1) ?? null));
    }
  }

  private rowElement(at: number): HTMLElement {
    const cells = this.columns.map((column) => {
      const value = column.valueIn(this.rows[at]);
      const cell = h('div', { className: `is-${typeName(value)}`, role: 'gridcell' }, cellText(value));
      if (!isNested(value)) return cell;
      cell.ariaExpanded = String(this.opened?.at === at && this.opened.column === column);
      cell.onclick = (event) => {
        event.stopPropagation();
        this.toggle(at, column);
      };
      return cell;
    });
    const row = h('div', { className: 'row', role: 'row' }, h('div', { role: 'rowheader' }, String(at + 1)), ...cells);
    Object.assign(row, { id: `row-${at}`, ariaRowIndex: String(at + 2), ariaSelected: String(at === this.selected) });
    row.style.top = `${this.topOf(at)}px`;
    row.onclick = () => this.select(at, true);
    return row;
  }

  private onKey(event: KeyboardEvent): void {
    if (event.target !== this.grid) return;
    if (event.key === 'Escape') return this.hideDetail();
    if (event.key === 'Enter') return this.select(Math.max(0, this.selected), true);
    const page = Math.floor(this.grid.clientHeight / ROW_HEIGHT) - 1;
    const target = moveTarget(event.key, this.selected, this.rows.length, page);
    if (target === undefined) return;
    event.preventDefault();
    this.select(target, !this.detail.hidden);
  }

  private select(at: number, withDetail: boolean): void {
    this.selected = at;
    const lowest = this.topOf(at) + 2 * ROW_HEIGHT - this.grid.clientHeight;
    this.grid.scrollTop = Math.min(this.topOf(at), Math.max(this.grid.scrollTop, lowest));
    this.draw();
    for (const [each, element] of this.drawn) element.ariaSelected = String(each === at);
    this.grid.setAttribute('aria-activedescendant', `row-${at}`);
    this.detail.hidden = !withDetail;
    if (withDetail) this.rowJson.load(prettyJson(this.rows[at]), { readOnly: true });
  }

  private hideDetail(): void {
    this.detail.hidden = true;
    this.grid.focus();
  }
}

/** In the order of ORDER BY. */
function sorted(rows: readonly Value[], { valueIn }: Column, direction: 1 | -1): Value[] {
  return rows
    .map((row) => ({ row, key: valueIn(row) }))
    .sort((a, b) => direction * collate(a.key, b.key))
    .map(({ row }) => row);
}
