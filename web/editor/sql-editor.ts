import { acceptCompletion, autocompletion, closeCompletion, moveCompletionSelection } from '@codemirror/autocomplete';
import { SQLDialect } from '@codemirror/lang-sql';
import { setDiagnostics } from '@codemirror/lint';
import { EditorView, keymap, placeholder } from '@codemirror/view';
import type { Condition } from '../../src/server/protocol/layout.js';
import type { Catalog } from '../keyspaces/catalog.js';
import { MOD } from '../ui/format.js';
import { CodeEditor, onEdit } from './code-editor.js';
import { completionOf } from './completion.js';
import { splitStatements, statementAt, type Source } from './statements.js';

/** What may hold a password is not written to the browser's storage. */
export function mayHoldSecret(text: string): boolean {
  return /\b(?:password|curl)\b/i.test(text);
}

function acceptSelectedOrFirst(view: EditorView): boolean {
  return acceptCompletion(view) || (moveCompletionSelection(true)(view) && acceptCompletion(view));
}

export class SqlEditor extends CodeEditor {
  constructor(catalog: Catalog, context: () => string, edited: () => void) {
    const { keywords, functions } = catalog.vocabulary;
    const lowerCase = (words: readonly string[]): string => words.join(' ').toLowerCase();
    const dialect = SQLDialect.define({
      keywords: lowerCase(keywords.filter((word) => !/^(?:TRUE|FALSE|NULL)$/.test(word))),
      builtin: lowerCase(functions.map(({ name }) => name).filter((name) => !catalog.isKeyword(name))),
      doubleQuotedStrings: true,
      backslashEscapes: true,
      identifierQuotes: '`',
      specialVar: '$?',
    });
    super(
      'Statement',
      dialect.language,
      EditorView.lineWrapping,
      placeholder(`Type a statement, and run it with ${MOD}+Enter.`),
      // With nothing selected, Enter after an alias such as `o` starts a line, and does not write OR.
      autocompletion({
        override: [completionOf(catalog, context)],
        icons: false,
        selectOnOpen: false,
        interactionDelay: 0,
      }),
      keymap.of([{ key: 'Tab', run: acceptSelectedOrFirst }]),
      onEdit(edited),
    );
  }

  /** The statements of the selection, or else all. */
  toRun(): Source[] {
    const { from, to, empty } = this.view.state.selection.main;
    return empty ? splitStatements(this.text) : splitStatements(this.text.slice(from, to), from);
  }

  /** The first statement of the selection, or else the one at the cursor. */
  current(): Source | undefined {
    const { head, empty } = this.view.state.selection.main;
    return empty ? statementAt(this.text, head) : this.toRun()[0];
  }

  insert(text: string): void {
    this.view.dispatch(this.view.state.replaceSelection(text));
    this.view.focus();
  }

  clearHints(): void {
    closeCompletion(this.view);
    this.view.dispatch(setDiagnostics(this.view.state, []));
  }

  /** Underlines the word that an error points at, unless the statement has been edited since. */
  markFault({ text, from }: Source, { line, column, msg }: Condition): void {
    const { state } = this.view;
    if (line === undefined || column === undefined || state.sliceDoc(from, from + text.length) !== text) return;
    const lines = text.split('\n');
    const lead = [...lines.slice(0, line - 1), [...(lines[line - 1] ?? '')].slice(0, column - 1).join('')].join('\n');
    const start = from + Math.min(lead.length, text.length);
    const to = Math.max(start, state.wordAt(start)?.to ?? Math.min(start + 1, state.doc.length));
    this.view.dispatch(setDiagnostics(state, [{ from: start, to, severity: 'error', message: msg.split('\n')[0] }]));
  }
}
