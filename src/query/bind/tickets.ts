import { sequenceText, type SequenceName } from '../../catalog/sequence.js';
import { failure, type TuffetError } from '../../errors/tuffet-error.js';
import { define, type FunctionDefinition } from '../library/definition/definition.js';
import type { Usage } from './binder.js';
import type { BoundBinding, BoundFrom, BoundQuery, BoundRows, BoundSelect, BoundWrite, Expr } from './bound.js';
import { array, constant, operation, reference } from './exprs.js';
import { Variable } from './variable.js';
import { forEachExpr, rewrite } from './walk.js';

/** One NEXT VALUE FOR or PREVIOUS VALUE FOR in a statement. Its argument, if any, is the ticket of the row. */
export interface SequenceOperator extends FunctionDefinition<never> {
  readonly sequence: SequenceName;
  readonly direction: 'next' | 'previous';
  readonly offset: number;
}

export function isSequenceOperator(definition: FunctionDefinition<never>): definition is SequenceOperator {
  return 'sequence' in definition;
}

export function readOnlyError({
  sequence,
  offset,
}: Pick<SequenceOperator, 'sequence'> & { offset?: number }): TuffetError {
  const cause = failure('readOnly', 'The request is read-only.');
  const message = `${cause.message} NEXT VALUE FOR ${sequenceText(sequence)} would change the sequence.`;
  return failure('sequenceReadOnly', message, { cause, offset });
}

/** Drawing a value is a write, whatever kind of statement does it. */
export function refuseNextValue(functions: Iterable<FunctionDefinition<never>>): void {
  for (const definition of functions) {
    if (isSequenceOperator(definition) && definition.direction === 'next') throw readOnlyError(definition);
  }
}

// A sequence advances once for each row, however often the row asks. So each row carries a ticket, an empty object
// whose identity stands for the row, and every sequence operator takes the ticket as its argument.

/** Key, value and options. */
const DOCUMENT_PARTS = 3;
const NEW_TICKET: Expr = {
  kind: 'call',
  args: [],
  definition: define({ names: ['ROW_TICKET'], parameters: [], description: '', volatile: true, body: () => ({}) }),
};

/** Passes tickets to the statement's sequence operators, and refuses those in WHERE and ON. */
export function withTickets<Bound extends BoundQuery | BoundWrite>(bound: Bound, { functions }: Usage): Bound {
  if (![...functions].some(isSequenceOperator)) return bound;
  return ('body' in bound ? inQuery(bound) : inWrite(bound)) as Bound;
}

function inQuery(query: BoundQuery): BoundQuery {
  const { body, orderBy, ...rest } = query;
  const frame = eachAlone(rest);
  if (body.kind === 'select') return { ...frame, ...inSelect(body, orderBy) };
  const parts =
    body.kind === 'setChain'
      ? { first: inQuery(body.first), operations: body.operations.map((it) => ({ ...it, query: inQuery(it.query) })) }
      : { anchor: inQuery(body.anchor), step: inQuery(body.step) };
  return { ...frame, body: { ...body, ...parts }, orderBy: eachAlone(orderBy) };
}

function inSelect(select: BoundSelect, order: BoundQuery['orderBy']): Pick<BoundQuery, 'body' | 'orderBy'> {
  const { from, let: bindings, where, grouping, ...results } = select;
  const ticket = newVariable();
  const resultTicket = grouping ? newVariable() : ticket;
  const [later, orderBy] = sharing(resultTicket, [results, order] as const);
  const body = {
    ...later,
    grouping: sharing(ticket, grouping),
    letting: grouping ? issuing(resultTicket, later.letting) : later.letting,
    ...inRows({ from, let: bindings, where }, ticket),
  };
  return { body, orderBy };
}

function inWrite(write: BoundWrite): BoundWrite {
  const ticket = newVariable();
  const { actions, returning, limit, offset, from } = write;
  const own = { ...write, ...sharing(ticket, { actions, returning }), ...eachAlone({ limit, offset }) };
  const isValues = write.statement !== 'merge' && from?.kind === 'expression' && from.value.kind === 'array';
  if (!isValues) return { ...own, ...inRows(write, ticket) };
  // All documents after VALUES are built in one row. Each has its own ticket, and keeps it for RETURNING.
  const documents = from.value.elements.map((document) => {
    const itsTicket = newVariable();
    if (document.kind !== 'array') return document;
    return within(itsTicket, array([...sharing(itsTicket, document.elements), reference(itsTicket)]));
  });
  const value = operation('element', reference(from.variable), constant(DOCUMENT_PARTS));
  return { ...own, from: { ...from, value: array(documents) }, let: ticket.used ? [{ variable: ticket, value }] : [] };
}

/** Call it last, when it is known whether anything uses the ticket. */
function inRows({ from, let: bindings, where }: BoundRows, ticket: Variable): BoundRows {
  for (const condition of [where, ...joinConditions(from)]) if (condition) refuseIn(condition);
  return { from: eachAlone(from), let: issuing(ticket, sharing(ticket, bindings)), where };
}

function joinConditions(from: BoundFrom | undefined): (Expr | undefined)[] {
  if (from?.kind === 'join') return [from.on, ...joinConditions(from.left), ...joinConditions(from.right)];
  return from?.kind === 'unnest' ? joinConditions(from.input) : [];
}

function refuseIn(condition: Expr): void {
  forEachExpr(condition, (expr) => {
    if (expr.kind !== 'call' || !isSequenceOperator(expr.definition)) return;
    const message = 'A sequence cannot be used in WHERE or ON. Draw its value in LET, or in an earlier statement.';
    throw failure('semantic', message, { offset: expr.definition.offset });
  });
}

function newVariable(): Variable {
  return new Variable('ticket', 'ticket');
}

/** Subqueries have rows, and so tickets, of their own. */
function sharing<Tree>(ticket: Variable, tree: Tree): Tree {
  return rewrite(tree, (expr) => {
    if (expr.kind === 'subquery') return { ...expr, query: inQuery(expr.query) };
    const takesTicket = expr.kind === 'call' && isSequenceOperator(expr.definition);
    return takesTicket ? { ...expr, args: [reference(ticket)] } : undefined;
  });
}

function issuing(ticket: Variable, bindings: readonly BoundBinding[]): readonly BoundBinding[] {
  return ticket.used ? [{ variable: ticket, value: NEW_TICKET }, ...bindings] : bindings;
}

/** For clauses that belong to no row, such as WITH and FROM: each expression counts as a row. */
function eachAlone<Tree>(tree: Tree): Tree {
  return rewrite(tree, (expr) => {
    const ticket = newVariable();
    const value = sharing(ticket, expr);
    return ticket.used ? within(ticket, value) : value;
  });
}

function within(ticket: Variable, value: Expr): Expr {
  const range = { variable: ticket, within: false, over: array([NEW_TICKET]) };
  return { kind: 'iteration', form: 'first', ranges: [range], value };
}
