export type VariableRole =
  /** A document of a keyspace in FROM. */
  | 'document'
  /** A row of any other FROM term, or of UNNEST. */
  | 'row'
  /** A WITH term. */
  | 'with'
  /** An argument of the inline function whose body is being bound. */
  | 'argument'
  /** Tells one row from another, for the sequences that it draws from. */
  | 'ticket'
  /** Everything else: LET, loop variables, group keys, aggregates, metadata. */
  | 'local';

/** A value that a row carries. Variables are compared by identity, so names may repeat freely. */
export class Variable {
  /** Set by the binder. Operators skip the work of producing a value that nothing reads. */
  used = false;

  constructor(
    readonly name: string,
    readonly role: VariableRole = 'local',
  ) {}
}
