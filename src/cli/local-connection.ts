import type { Database, OpenOptions } from '../api/types.js';
import { locate } from '../errors/locate.js';
import { isFailure, type TuffetError } from '../errors/tuffet-error.js';
import type { Statement } from '../query/syntax/ast/statement.js';
import type { Value } from '../value/value.js';
import type { Connection, StatementMeta, StatementOptions } from './connection.js';
import { openDirectory } from './open-directory.js';

/** A directory, opened here or through its owner. It becomes a database only for a statement that has something to store. */
export class LocalConnection implements Connection {
  private db: Database | undefined;
  private absence: TuffetError | undefined;

  private constructor(
    private readonly directory: string,
    private readonly options: OpenOptions,
  ) {}

  static async open(directory: string, options: OpenOptions): Promise<LocalConnection> {
    const connection = new LocalConnection(directory, options);
    try {
      connection.db = await openDirectory(directory, 'read', options);
    } catch (error) {
      if (!isFailure(error, 'notADatabase')) throw error;
      connection.absence = error;
    }
    return connection;
  }

  get exists(): boolean {
    return this.db !== undefined;
  }

  async *stream(statement: string, options: StatementOptions): AsyncGenerator<Value, StatementMeta> {
    this.db ??= await this.createFor(statement, options);
    // The owner's quota, if that is another process, can only be lowered.
    const { memoryQuotaMb } = this.options;
    return (yield* this.db.stream<Value>(statement, { ...options, memoryQuotaMb })) as StatementMeta;
  }

  async close(): Promise<void> {
    await this.db?.close();
  }

  private async createFor(text: string, { dialect, readOnly }: StatementOptions): Promise<Database> {
    const { parseStatement } = await import('../query/syntax/parse.js');
    try {
      if (readOnly || !startsDatabase(parseStatement(text, { dialect }))) throw this.absence;
    } catch (error) {
      throw locate(error, text);
    }
    return openDirectory(this.directory, 'create', this.options);
  }
}

/** Whether the statement can put something into an empty database. UPDATE, DELETE and DROP cannot. */
function startsDatabase(statement: Statement): boolean {
  if ('verb' in statement) return statement.verb === 'create';
  if (statement.kind === 'transaction') return statement.action === 'begin';
  return ['insert', 'merge', 'createIndex', 'createFunction'].includes(statement.kind);
}
