import type { IndexKey } from '../ast/expression.js';
import type { CreateIndex, IndexCommand, IndexReference, UpdateStatistics } from '../ast/statement.js';
import { indexKeyText } from './expression.js';
import { printName, printPath, words, type Printer } from './printer.js';

export function indexCommandText(command: IndexCommand, printer: Printer): string {
  switch (command.kind) {
    case 'createIndex':
      return creationText(command, printer);
    case 'dropIndex':
      return words('drop', command.primary && 'primary', 'index', command.conditional && 'if exists', nameOn(command));
    case 'alterIndex':
      return words(
        'alter index',
        command.conditional && 'if exists',
        nameOn(command),
        printer.clause('with', command.options),
      );
    case 'buildIndex':
      return `build index on ${printPath(command.keyspace)}(${printer.list(command.names)})`;
    case 'updateStatistics':
      return statisticsText(command, printer);
  }
}

function creationText(command: CreateIndex, printer: Printer): string {
  const { variety, include, partitionBy, using } = command;
  return words(
    'create',
    variety !== 'secondary' && variety,
    'index',
    command.conditional && 'if not exists',
    nameOn(command) + keysText(command.keys, printer),
    include.length > 0 && `include (${printer.list(include)})`,
    partitionBy.length > 0 && `partition by hash (${printer.list(partitionBy)})`,
    printer.clause('where', command.where),
    using && `using ${using}`,
    printer.clause('with', command.options),
  );
}

function statisticsText(command: UpdateStatistics, printer: Printer): string {
  const keys = keysText(command.keys, printer);
  return words(
    `update statistics for ${printPath(command.keyspace)}`,
    command.delete ? `delete ${keys || 'all'}` : keys,
    command.names.length > 0 && `index (${printer.list(command.names)})`,
    printer.clause('with', command.options),
  );
}

function nameOn({ name, keyspace }: IndexReference): string {
  return words(name !== undefined && printName(name), 'on', printPath(keyspace));
}

function keysText(keys: readonly IndexKey[], printer: Printer): string {
  return keys.length === 0 ? '' : `(${keys.map((key) => indexKeyText(key, printer)).join(', ')})`;
}
