import { failure } from '../../../errors/tuffet-error.js';
import type { BoundQuery, BoundWrite } from '../../bind/bound.js';
import type { StatementExecution } from '../../engine/engine.js';
import { partition } from '../../plan/conditions.js';
import type { KnownIndex } from '../../plan/plan.js';
import type { Statement } from '../../syntax/ast/statement.js';
import { proposalsFor, type Proposal } from './proposals.js';
import { survey, type IndexUse } from './survey.js';
import type { Trials } from './trials.js';
import { vectorProposalsFor } from './vector-proposals.js';

const ADVISABLE: readonly Statement['kind'][] = ['query', 'update', 'delete', 'merge'];

export interface Recommendation {
  readonly proposal: Proposal;
  /** How the statement would read it. */
  readonly use: IndexUse;
}

export interface Advice {
  /** The indexes that the statement reads now. */
  readonly current: readonly IndexUse[];
  /** All that was considered. */
  readonly proposals: readonly Proposal[];
  readonly indexes: readonly Recommendation[];
  readonly covering: readonly Recommendation[];
}

export function isAdvisable({ kind }: Statement): boolean {
  return ADVISABLE.includes(kind);
}

/** Recommends only what the planner picks when it is offered. The statement is checked as if to run, and never runs. */
export async function advise(statement: Statement, execution: StatementExecution, trials: Trials): Promise<Advice> {
  if (!isAdvisable(statement)) {
    throw failure('notAdvisable', 'The advisor takes a SELECT, UPDATE, DELETE or MERGE statement, and no other.');
  }
  const { engine, request } = execution;
  const compiled = engine.compiled({ statement }, request, execution.reader);
  engine.review(statement, compiled, execution);
  const { bound } = compiled;
  const now = await survey(bound, [], execution);
  const proposals = [...proposalsFor(now, trials, engine), ...(await vectorProposalsFor(now, trials, execution))];

  const wide = new Map<KnownIndex, Proposal>();
  const narrow = new Map<KnownIndex, Proposal>();
  for (const proposal of proposals) {
    const index = proposal.redundant ? undefined : await trials.measure(proposal.index);
    if (index) (proposal.covering ? wide : narrow).set(index, proposal);
  }
  const indexes = await choose(bound, narrow, [], execution);
  const chosen = [...narrow.keys()].filter((index) => indexes.some(({ use }) => use.index.record === index.record));
  return { current: now.uses, proposals, indexes, covering: await choose(bound, wide, chosen, execution) };
}

/** The offers that the plan reads when they all exist, with `beside`. One that pays only with another comes after it. */
async function choose(
  statement: BoundQuery | BoundWrite,
  offers: ReadonlyMap<KnownIndex, Proposal>,
  beside: readonly KnownIndex[],
  execution: StatementExecution,
): Promise<Recommendation[]> {
  const taken = async (indexes: readonly KnownIndex[]): Promise<Map<KnownIndex, Recommendation>> => {
    const { uses } = await survey(statement, [...new Set([...beside, ...indexes])], execution);
    const picked = new Map<KnownIndex, Recommendation>();
    for (const index of indexes) {
      const proposal = offers.get(index)!;
      const use = uses.find((each) => each.index.record === index.record && (each.covers || !proposal.covering));
      if (use) picked.set(index, { proposal, use });
    }
    return picked;
  };
  if (offers.size === 0) return [];
  // Taking an offer away can change the plan, and so leave another unused.
  let offered = offers.size;
  let picked = await taken([...offers.keys()]);
  while (picked.size > 0 && picked.size < offered) {
    offered = picked.size;
    picked = await taken([...picked.keys()]);
  }

  const standsAlone = new Set<Recommendation>();
  for (const [index, recommendation] of picked) {
    if (picked.size === 1 || (await taken([index])).size > 0) standsAlone.add(recommendation);
  }
  return partition([...picked.values()], (each) => standsAlone.has(each)).flat();
}
