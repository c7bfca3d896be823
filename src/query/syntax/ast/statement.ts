import type { Expression, IndexKey, Located, Name } from './expression.js';
import type { FromTerm, Path, Query } from './query.js';
import type { Delete, Write } from './write.js';

export type Statement = Query | Write | Command;

/** A statement that runs through a handler and has no plan of its own. */
export type Command =
  | ({ readonly kind: 'explain' } & Wrapper)
  | ({ readonly kind: 'advise' } & Wrapper)
  | ({ readonly kind: 'prepare'; readonly name?: string; readonly force: boolean } & Wrapper)
  | { readonly kind: 'execute'; readonly name: Name; readonly using?: Expression }
  | { readonly kind: 'infer'; readonly source: FromTerm; readonly options?: Expression }
  /** DELETE from a system keyspace, which touches no stored document. */
  | { readonly kind: 'deleteSystem'; readonly deletion: Delete }
  | KeyspaceCommand
  | IndexCommand
  | SequenceCommand
  | FunctionCommand
  | TransactionCommand
  | UserCommand;

interface Wrapper {
  readonly statement: Statement;
  /** The inner statement as written. */
  readonly text: string;
}

interface Definition {
  /** IF NOT EXISTS on a CREATE, and IF EXISTS on an ALTER or a DROP. */
  readonly conditional: boolean;
}

export type Verb = 'create' | 'alter' | 'drop';

export interface KeyspaceCommand extends Definition {
  readonly kind: 'defineKeyspace';
  readonly verb: Verb;
  readonly level: 'bucket' | 'scope' | 'collection';
  readonly path: Path;
  readonly options?: Expression;
}

/** An index by name. Without a name, it is the unnamed primary index. */
export interface IndexReference {
  readonly keyspace: Path;
  readonly name?: string;
}

export interface CreateIndex extends Definition, IndexReference {
  readonly kind: 'createIndex';
  readonly variety: 'primary' | 'secondary' | 'unique' | 'vector' | 'search';
  readonly keys: readonly IndexKey[];
  readonly include: readonly Expression[];
  readonly partitionBy: readonly Expression[];
  readonly where?: Expression;
  readonly using?: 'gsi' | 'view' | 'fts';
  readonly options?: Expression;
}

export type IndexCommand =
  | CreateIndex
  | ({ readonly kind: 'dropIndex'; readonly primary: boolean } & Definition & IndexReference)
  | ({ readonly kind: 'alterIndex'; readonly options: Expression } & Definition & IndexReference)
  /** Each of `names` is an identifier, or an expression that gives a name or an array of names. */
  | { readonly kind: 'buildIndex'; readonly keyspace: Path; readonly names: readonly Expression[] }
  | UpdateStatistics;

export interface UpdateStatistics {
  readonly kind: 'updateStatistics';
  readonly keyspace: Path;
  readonly delete: boolean;
  readonly keys: readonly IndexKey[];
  /** As in BUILD INDEX. Empty when the statement names no index, or all. */
  readonly names: readonly Expression[];
  readonly options?: Expression;
}

export interface SequenceOption extends Located {
  readonly name: 'start' | 'restart' | 'increment' | 'max' | 'min' | 'cache' | 'cycle';
  /** NO MAXVALUE and the like. */
  readonly negated: boolean;
  readonly value?: Expression;
}

export interface SequenceCommand extends Definition {
  readonly kind: 'defineSequence';
  readonly verb: Verb;
  readonly path: Path;
  readonly clauses: readonly SequenceOption[];
  readonly options?: Expression;
}

export type FunctionBody =
  | { readonly language: 'inline'; readonly expression: Expression; readonly text: string }
  | { readonly language: 'javascript'; readonly source: string }
  | { readonly language: 'library'; readonly object: string; readonly library: string };

export interface CreateFunction extends Definition {
  readonly kind: 'createFunction';
  readonly replace: boolean;
  readonly path: Path;
  readonly parameters: readonly Name[] | 'variadic';
  readonly body: FunctionBody;
}

export type FunctionCommand =
  | CreateFunction
  | ({ readonly kind: 'dropFunction'; readonly path: Path } & Definition)
  | { readonly kind: 'executeFunction'; readonly path: Path; readonly args: readonly Expression[] }
  | { readonly kind: 'explainFunction'; readonly path: Path };

export interface TransactionCommand {
  readonly kind: 'transaction';
  readonly action: 'begin' | 'commit' | 'rollback' | 'savepoint' | 'setIsolation';
  /** For SAVEPOINT and ROLLBACK TO SAVEPOINT. */
  readonly savepoint?: string;
}

export interface DefineUser extends Definition {
  readonly kind: 'defineUser';
  readonly verb: Verb;
  readonly user: string;
  readonly password?: Expression;
  readonly fullName?: Expression;
}

export interface ChangeRoles {
  readonly kind: 'changeRoles';
  readonly grant: boolean;
  readonly roles: readonly Name[];
  readonly targets: readonly Path[];
  readonly users: readonly string[];
}

export type UserCommand = DefineUser | ChangeRoles;
