import type { TuffetError } from '../../errors/tuffet-error.js';
import type { Value } from '../../value/value.js';
import type { Request } from '../execute/request.js';
import type { FunctionDefinition, FunctionFamily } from '../library/definition/definition.js';
import type { SystemKeyspace } from '../library/definition/system-keyspace.js';
import type { Call } from '../syntax/ast/expression.js';
import type { Path } from '../syntax/ast/query.js';
import type { Command, Statement } from '../syntax/ast/statement.js';
import type { Compiled } from './compile.js';
import type { StatementExecution } from './engine.js';
import type { FunctionFinder } from './function-names.js';

export type CommandKind = Command['kind'];
export type CommandOf<Kind extends CommandKind> = Extract<Command, { kind: Kind }>;

export interface CommandHandler<Given extends Command> {
  /** Whether a read-only request may run it. Statements that it runs in turn are checked by themselves. */
  readonly readOnly: boolean;
  run(command: Given, execution: StatementExecution): Promise<Value[]> | AsyncIterable<Value[]>;
}

export type LastStep = ((error?: TuffetError) => void) | void;

/** Takes part in every statement, nested ones included. */
export interface StatementListener {
  /** Runs before the statement is parsed. It may return a last step, which gets the error if there was one. */
  started?(execution: StatementExecution): LastStep;
  /** Runs before a call is resolved to a function that is not built in. Throwing refuses the statement. */
  checkCall?(call: Call, request: Request): void;
  /** Runs before the statement does, on every run of a cached plan too. Throwing refuses the statement. */
  admit?(statement: Statement, compiled: Compiled | undefined, execution: StatementExecution): void;
  /** Gives the error that the statement's caller may see. */
  reword?(error: TuffetError, execution: StatementExecution): TuffetError;
}

/**
 * One part of the language, as an immutable value. `Kinds` are the statements that it handles.
 *
 * The engine reads its list of features once, when it is made. Only listeners depend on the order: they are called in it,
 * so one sees the statements that later ones refuse. A feature gets the parts of the database that it needs from whoever
 * makes it, and must not use the engine before the first statement.
 */
export interface Feature<Kinds extends CommandKind = never> {
  readonly commands: { readonly [Kind in Kinds]: CommandHandler<CommandOf<Kind>> };
  readonly functions?: readonly FunctionFamily<never>[];
  /** Finds functions that are not built in. */
  readonly findFunction?: FunctionFinder;
  readonly findSequence?: (
    sequence: Path,
    direction: 'next' | 'previous',
    request: Request,
  ) => FunctionDefinition<never>;
  readonly systemKeyspaces?: readonly SystemKeyspace[];
  /** Is given each system keyspace of every feature, and gives the one that statements see. */
  readonly wrapSystemKeyspace?: (keyspace: SystemKeyspace) => SystemKeyspace;
  readonly listener?: StatementListener;
  /** Runs when the database closes, after the last statement and while both stores are still open. */
  readonly close?: () => void | Promise<void>;
}

type KindsOf<Member> = Member extends { commands: infer Commands } ? keyof Commands : never;
type Unhandled<Features extends readonly Feature[]> = Exclude<CommandKind, KindsOf<Features[number]>>;

/** A list that leaves a kind of statement without a handler does not compile, and the error names the kind. */
export type CompleteFeatures<Features extends readonly Feature[]> = Features &
  ([Unhandled<Features>] extends [never] ? unknown : { readonly lacksHandlerFor: Unhandled<Features> });
