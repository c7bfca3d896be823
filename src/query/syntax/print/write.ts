import type { Change, Delete, Insert, Merge, MergeAction, NewDocument, Update, Write } from '../ast/write.js';
import { rangesText } from './expression.js';
import { termText } from './from.js';
import { listed, words, type Printer } from './printer.js';
import { bindingsText, hintsText, pagingText, projectionText } from './query.js';

export function writeText(write: Write, printer: Printer): string {
  return words(
    write.kind === 'insert' ? insertText(write, printer) : modificationText(write, printer),
    write.returning && `returning ${projectionText(write.returning, printer)}`,
  );
}

function insertText({ upsert, target, documents, query }: Insert, printer: Printer): string {
  const head = `${upsert ? 'upsert' : 'insert'} into ${termText(target, printer)}`;
  if (query) return words(head, labelledText(documents[0], printer), printer.query(query));
  const columns = documents.some(({ options }) => options) ? '(key, value, options)' : '(key, value)';
  const rowText = ({ key, value, options }: NewDocument): string =>
    `(${printer.list([key, value, options].filter((part) => part !== undefined))})`;
  return words(head, columns, listed('values', documents, rowText));
}

function labelledText({ key, value, options }: Partial<NewDocument>, { clause }: Printer): string {
  return `(${[clause('key', key), clause('value', value), clause('options', options)].filter(Boolean).join(', ')})`;
}

function modificationText(write: Update | Delete | Merge, printer: Printer): string {
  const { kind } = write;
  return words(
    kind,
    hintsText(write.hints),
    kind !== 'update' && (kind === 'delete' ? 'from' : 'into'),
    termText(write.target, printer),
    kind === 'merge' && `using ${termText(write.source, printer)}`,
    kind === 'merge' && printer.clause(write.byKey ? 'on key' : 'on', write.on),
    bindingsText('let', write.let, printer),
    kind === 'update' && changesText(write.changes, printer),
    kind === 'merge'
      ? write.actions.map((action) => actionText(action, printer)).join(' ')
      : printer.clause('where', write.where),
    pagingText(write, printer),
  );
}

function actionText(action: MergeAction, printer: Printer): string {
  const where = printer.clause('where', action.where);
  switch (action.kind) {
    case 'update':
      return words('when matched then update', changesText(action.changes, printer), where);
    case 'delete':
      return words('when matched then delete', where);
    case 'insert': {
      const document = action.key ? labelledText(action, printer) : printer.expression(action.value!);
      return words('when not matched then insert', document, where);
    }
  }
}

function changesText(changes: readonly Change[], printer: Printer): string {
  const changeText = ({ path, value, loops, when }: Change): string =>
    words(
      printer.steps(path),
      printer.clause('=', value),
      loops.map((ranges) => `for ${rangesText(ranges, printer)}`).join(' '),
      printer.clause('when', when),
      loops.length > 0 && 'end',
    );
  const sets = changes.filter(({ value }) => value);
  const unsets = changes.filter(({ value }) => !value);
  return words(listed('set', sets, changeText), listed('unset', unsets, changeText));
}
