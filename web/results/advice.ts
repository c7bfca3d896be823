import type { ValueObject } from '../../src/value/value.js';
import { indexState } from '../indexes/index-state.js';
import { unquoted } from '../keyspaces/names.js';
import type { Services } from '../services.js';
import { button, errorBox, fill, h, placeholder, type Child } from '../ui/dom.js';

interface AdvisedIndex {
  readonly index_statement: string;
  readonly index_status?: string;
  readonly recommending_rule?: string;
}

interface AdviceRow {
  readonly advice?: {
    readonly adviseinfo?: {
      readonly current_indexes?: AdvisedIndex[];
      /** A sentence when there is nothing to recommend. */
      readonly recommended_indexes?: string | { indexes?: AdvisedIndex[]; covering_indexes?: AdvisedIndex[] };
    };
  };
}

/** What ADVISE says of a statement, with a button on each index that it recommends. */
export async function adviceOn(statement: string, settings: ValueObject, services: Services): Promise<Child[]> {
  const [row] = await services.client.rows<AdviceRow | undefined>(`ADVISE ${statement}`, settings);
  const { current_indexes: current = [], recommended_indexes: advised } = row?.advice?.adviseinfo ?? {};
  const { indexes = [], covering_indexes: covering = [] } = typeof advised === 'object' ? advised : {};
  const offer = (index: AdvisedIndex): HTMLElement => card(index, creator(index, services));
  return [
    indexes.length + covering.length === 0 && placeholder('No new index would help this statement.'),
    ...section('Recommended', indexes.map(offer)),
    ...section('Recommended, and covering: the statement would read no document', covering.map(offer)),
    ...section(
      'In use',
      current.map((index) => card(index)),
    ),
  ];
}

function section(title: string, cards: HTMLElement[]): HTMLElement[] {
  return cards.length === 0 ? [] : [h('h3', {}, title), ...cards];
}

function card({ index_statement, index_status, recommending_rule }: AdvisedIndex, action?: HTMLElement): HTMLElement {
  const note = recommending_rule ?? index_status;
  return h('div', 'card', h('div', 'grow', h('code', {}, index_statement), note && h('p', 'muted', note)), action);
}

/** A button that gives way to the progress of the build. */
function creator({ index_statement: statement }: AdvisedIndex, { indexes }: Services): HTMLElement {
  const name = unquoted(/\bINDEX\s+(`[^`]+`|\S+)/i.exec(statement)?.[1] ?? '');
  const showProgress = (): void => {
    const index = indexes.all.find((each) => each.name === name && each.state !== 'online');
    if (index) fill(holder, [indexState(index)]);
  };
  const create = async (): Promise<void> => {
    fill(holder, [indexState({ state: 'pending' })]);
    indexes.addEventListener('change', showProgress);
    const outcome = await indexes.change(statement).then(
      () => [indexState({ state: 'online' })],
      (error) => [start, errorBox(error)],
    );
    indexes.removeEventListener('change', showProgress);
    fill(holder, outcome);
  };
  const start = button('Create index', create, { className: 'primary' });
  const holder = h('div', { className: 'creator', ariaLive: 'polite' }, start);
  return holder;
}
