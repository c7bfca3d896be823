import { parseDuration } from '../../src/server/protocol/duration.js';
import { getField, type Value, type ValueObject } from '../../src/value/value.js';
import { QueryError } from '../api/client.js';
import { SqlEditor } from '../editor/sql-editor.js';
import type { Source } from '../editor/statements.js';
import type { Keyspace } from '../keyspaces/names.js';
import { adviceOn } from '../results/advice.js';
import type { PlanNode } from '../results/plan.js';
import { Results, type Outcome, type Result, type ResultTab } from '../results/results.js';
import type { Services } from '../services.js';
import { divider } from '../ui/divider.js';
import { button, errorBox, h, type Child } from '../ui/dom.js';
import { counted, MOD, timeText } from '../ui/format.js';
import type { Panel } from '../ui/tabs.js';
import { remember, showHistory } from './history.js';
import { QueryTabs } from './query-tabs.js';
import { runStatement, type Run } from './run.js';
import { showSavedQueries } from './saved-queries.js';
import { Settings } from './settings.js';
import { Transaction, TRANSACTION_TIMEOUT } from './transaction.js';

const READS = /^(?:select|with|from|explain|advise|infer|\()/i;
const TAKES_ADVICE = /^(?:select|with|from|update(?!\s+statistics)|delete|merge|\()/i;
const INSPECTION = /^(?:explain|advise(?:\s+index)?)\s+/i;
/** Of a long script, only the last results stay, and only so many rows before its last statement. */
const KEPT_RESULTS = 100;
const KEPT_ROWS = 500_000;

/** The editor, and the results of what it ran. */
export class QueryView implements Panel {
  readonly element: HTMLElement;
  readonly editor: SqlEditor;
  readonly results = new Results();
  readonly tabs: QueryTabs;
  private readonly settings: Settings;
  readonly transaction = new Transaction((text) => void this.runAll([{ text, from: 0 }]));
  private readonly runButton = button('Run', () => (this.running ? this.cancel() : this.run()));
  private running: AbortController | undefined;

  constructor(private readonly services: Services) {
    this.settings = new Settings(services.catalog);
    this.editor = new SqlEditor(
      services.catalog,
      () => this.settings.context.value,
      () => this.tabs.remember(),
    );
    this.tabs = new QueryTabs(this.editor, ({ outcomes }) => {
      this.results.show(outcomes);
      this.shown();
    });
    const toolbar = h(
      'div',
      'toolbar',
      this.runButton,
      button('Explain', () => this.inspect('Plan'), { title: 'The plan, without running the statement' }),
      button('Advise', () => this.inspect('Advice'), { title: 'Indexes that would help the statement' }),
      this.settings.parameters,
      this.settings.context,
      button('My queries', () => this.savedQueries(), { className: 'quiet', title: `${MOD}+S` }),
      button('History', () => this.history(), { className: 'quiet' }),
    );
    const pane = h('div', 'statement-pane', this.editor.view.dom);
    this.element = h(
      'div',
      'query-view',
      this.tabs.element,
      toolbar,
      pane,
      divider(pane, 'height', 'the editor'),
      this.results.element,
    );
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

  savedQueries(): void {
    showSavedQueries(
      { name: this.tabs.current.name, text: this.editor.text },
      {
        open: ({ name, text }) => this.tabs.open(text, name),
        saved: (name) => this.tabs.rename(name),
      },
    );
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
      return [{ result: { plan: planIn(row), advise: this.adviser(text, settings) }, status: 'Not run', tab }];
    });
  }

  /** Stops at the first statement that fails. */
  private runAll(sources: readonly Source[]): Promise<void> {
    const { client, catalog } = this.services;
    const onProgress = (rows: number): void => this.results.setStatus(`Running… ${counted(rows, 'row')}`);
    return this.exclusively(async (settings, signal) => {
      const outcomes: Outcome[] = [];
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
        if (run.error instanceof QueryError) this.editor.markFault(source, run.error.condition);
        const outcome = this.outcomeOf(
          source.text,
          settings,
          run,
          sources.length > 1 ? `Statement ${at + 1} of ${sources.length}` : '',
        );
        while (outcomes.length >= KEPT_RESULTS || rowsIn(outcomes) > KEPT_ROWS) outcomes.shift();
        outcomes.push({ ...outcome, label: `${at + 1}. ${source.text.replace(/\s+/g, ' ')}` });
        if (!run.summary) break;
      }
      if (!sources.every(({ text }) => READS.test(text))) void catalog.refresh();
      return outcomes;
    });
  }

  /** The outcomes go to the tab that started the work, whichever is in view by then. */
  private async exclusively(work: (settings: ValueObject, signal: AbortSignal) => Promise<Outcome[]>): Promise<void> {
    if (this.running) return;
    const tab = this.tabs.current;
    const controller = new AbortController();
    this.setRunning(controller);
    this.editor.clearHints();
    this.results.setStatus('Running…');
    try {
      tab.outcomes = await work(this.settings.read(), controller.signal);
    } catch (error) {
      const { aborted } = controller.signal;
      tab.outcomes = [
        {
          result: { hasFailed: true },
          status: aborted ? 'Cancelled' : 'Failed',
          messages: [!aborted && errorBox(error)],
        },
      ];
    }
    this.setRunning(undefined);
    this.results.show(this.tabs.current.outcomes);
  }

  private setRunning(controller: AbortController | undefined): void {
    this.running = controller;
    const [textContent, className, title] = controller
      ? ['Cancel', 'run danger', `${MOD}+.`]
      : ['Run', 'run primary', `${MOD}+Enter`];
    Object.assign(this.runButton, { textContent, className, title });
  }

  private outcomeOf(statement: string, settings: ValueObject, run: Run, place: string): Outcome {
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
    const status = [place, ...describe(run)].filter(Boolean).join(' · ');
    return { result: { rows, plan, advise, hasFailed: error !== undefined }, status, messages, tab: summary && asked };
  }

  private adviser(statement: string, settings: ValueObject): Result['advise'] {
    return TAKES_ADVICE.test(statement) ? () => adviceOn(statement, settings, this.services) : undefined;
  }
}

function rowsIn(outcomes: readonly Outcome[]): number {
  return outcomes.reduce((sum, { result }) => sum + (result.rows?.length ?? 0), 0);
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
