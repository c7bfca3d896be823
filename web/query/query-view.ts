import { parseDuration } from '../../src/server/protocol/duration.js';
import { getField, type Value, type ValueObject } from '../../src/value/value.js';
import { QueryError } from '../api/client.js';
import { SqlEditor } from '../editor/sql-editor.js';
import type { Source } from '../editor/statements.js';
import type { Keyspace } from '../keyspaces/names.js';
import { adviceOn } from '../results/advice.js';
import type { PlanNode } from '../results/plan.js';
import { Results, type Result, type ResultTab } from '../results/results.js';
import type { Services } from '../services.js';
import { divider } from '../ui/divider.js';
import { button, errorBox, h, type Child } from '../ui/dom.js';
import { counted, MOD, timeText } from '../ui/format.js';
import type { Panel } from '../ui/tabs.js';
import { remember, showHistory } from './history.js';
import { runStatement, type Run } from './run.js';
import { Settings } from './settings.js';
import { Transaction, TRANSACTION_TIMEOUT } from './transaction.js';

const READS = /^(?:select|with|from|explain|advise|infer|\()/i;
const TAKES_ADVICE = /^(?:select|with|from|update(?!\s+statistics)|delete|merge|\()/i;
const INSPECTION = /^(?:explain|advise(?:\s+index)?)\s+/i;

/** The editor, and the result of what it ran. */
export class QueryView implements Panel {
  readonly element: HTMLElement;
  readonly editor: SqlEditor;
  readonly results = new Results();
  private readonly settings: Settings;
  readonly transaction = new Transaction((text) => void this.runAll([{ text, from: 0 }]));
  private readonly runButton = button('Run', () => (this.running ? this.cancel() : this.run()));
  private running: AbortController | undefined;

  constructor(private readonly services: Services) {
    this.settings = new Settings(services.catalog);
    this.editor = new SqlEditor(services.catalog, () => this.settings.context.value);
    const toolbar = h(
      'div',
      'toolbar',
      this.runButton,
      button('Explain', () => this.inspect('Plan'), { title: 'The plan, without running the statement' }),
      button('Advise', () => this.inspect('Advice'), { title: 'Indexes that would help the statement' }),
      this.settings.parameters,
      this.settings.context,
      button('History', () => this.history(), { className: 'quiet' }),
    );
    const pane = h('div', 'statement-pane', this.editor.view.dom);
    this.element = h('div', 'query-view', toolbar, pane, divider(pane, 'height', 'the editor'), this.results.element);
    this.setRunning(undefined);
  }

  shown(): void {
    this.editor.view.focus();
  }

  async run(): Promise<void> {
    const sources = this.editor.toRun();
    if (sources.length === 0) return;
    remember(sources.map(({ text }) => text.trim()).join(';\n'));
    await this.runAll(sources);
  }

  cancel(): void {
    this.running?.abort();
  }

  history(): void {
    showHistory((script) => {
      this.editor.replace(script);
      this.shown();
    });
  }

  async sample(keyspace: Keyspace): Promise<void> {
    const name = this.services.catalog.nameIn(keyspace, this.settings.context.value);
    this.editor.replace(`SELECT META(d).id AS _key, d.*\nFROM ${name} AS d\nLIMIT 100`);
    await this.run();
  }

  /** Shows the plan or the advice of the statement at the cursor, and does not run it. */
  async inspect(tab: ResultTab): Promise<void> {
    const source = this.editor.current();
    if (!source) return;
    await this.exclusively(async (settings, signal) => {
      const text = source.text.replace(INSPECTION, '');
      const [row] = await this.services.client.rows(`EXPLAIN ${text}`, settings, signal);
      this.results.show({ plan: planIn(row), advise: this.adviser(text, settings) }, 'Not run', [], tab);
    });
  }

  /** Stops at the first statement that fails, and shows the result of the last that ran. */
  private runAll(sources: readonly Source[]): Promise<void> {
    const { client, catalog } = this.services;
    const onProgress = (rows: number): void => this.results.setStatus(`Running… ${counted(rows, 'row')}`);
    return this.exclusively(async (settings, signal) => {
      for (const [at, source] of sources.entries()) {
        const { txid } = this.transaction;
        const request = {
          ...settings,
          statement: source.text,
          txid,
          txtimeout: TRANSACTION_TIMEOUT,
          profile: 'timings',
        };
        const run = await runStatement(client, request, signal, onProgress);
        this.transaction.follow(source.text, run);
        if (run.summary && at < sources.length - 1) continue;
        if (run.error instanceof QueryError) this.editor.markFault(source, run.error.condition);
        this.present(source.text, settings, run, sources.length > 1 ? `Statement ${at + 1} of ${sources.length}` : '');
        break;
      }
      if (!sources.every(({ text }) => READS.test(text))) void catalog.refresh();
    });
  }

  private async exclusively(work: (settings: ValueObject, signal: AbortSignal) => Promise<void>): Promise<void> {
    if (this.running) return;
    const controller = new AbortController();
    this.setRunning(controller);
    this.editor.clearHints();
    this.results.setStatus('Running…');
    try {
      await work(this.settings.read(), controller.signal);
    } catch (error) {
      this.results.show({ hasFailed: true }, controller.signal.aborted ? 'Cancelled' : 'Failed', [
        !controller.signal.aborted && errorBox(error),
      ]);
    } finally {
      this.setRunning(undefined);
    }
  }

  private setRunning(controller: AbortController | undefined): void {
    this.running = controller;
    const [textContent, className, title] = controller
      ? ['Cancel', 'run danger', `${MOD}+.`]
      : ['Run', 'run primary', `${MOD}+Enter`];
    Object.assign(this.runButton, { textContent, className, title });
  }

  private present(statement: string, settings: ValueObject, run: Run, place: string): void {
    const { rows, summary, error } = run;
    const explains = /^explain\s+(?!function\b)/i.test(statement);
    const plan = explains ? planIn(rows[0]) : (summary?.profile?.executionTimings as PlanNode | undefined);
    const advise = this.adviser(statement.replace(INSPECTION, ''), settings);
    const messages: Child[] = [
      error !== undefined && errorBox(error),
      run.stopped === 'full' &&
        h('p', 'warning', 'The result is larger than a page can hold. These are its first rows.'),
      ...(summary?.warnings ?? []).map(({ code, msg }) => h('p', 'warning', `Warning ${code}: ${msg}`)),
    ];
    const asked = explains ? 'Plan' : /^advise\b/i.test(statement) ? 'Advice' : undefined;
    const { current } = this.results.tabs;
    const staysUseful = current === 'JSON' || (current === 'Plan' && plan !== undefined);
    const tab = (summary && asked) ?? (staysUseful ? current : 'Table');
    this.results.show(
      { rows, plan, advise, hasFailed: error !== undefined },
      [place, ...describe(run)].filter(Boolean).join(' · '),
      messages,
      tab,
    );
  }

  private adviser(statement: string, settings: ValueObject): Result['advise'] {
    return TAKES_ADVICE.test(statement) ? () => adviceOn(statement, settings, this.services) : undefined;
  }
}

function planIn(explained: Value): PlanNode | undefined {
  return getField(explained, 'plan') as PlanNode | undefined;
}

function describe({ rows, summary, stopped }: Run): string[] {
  const count = counted(rows.length, 'row');
  if (!summary) return [`${stopped ? 'Stopped' : 'Failed'}${rows.length > 0 ? ` after ${count}` : ''}`];
  const { mutationCount, elapsedTime } = summary.metrics;
  const changed = mutationCount ? `${counted(mutationCount, 'document')} changed` : '';
  return [changed && rows.length === 0 ? '' : count, changed, timeText(parseDuration(elapsedTime) ?? 0)];
}
