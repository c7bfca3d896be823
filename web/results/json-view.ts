import type { Value } from '../../src/value/value.js';
import { jsonEditor } from '../editor/code-editor.js';
import { fill, h } from '../ui/dom.js';
import { prettyJson } from '../ui/format.js';

const CHARACTERS_PER_FRAME = 128 * 1024;

/** Rows as JSON text that can be folded and searched. A long result is added a part in each frame. */
export class JsonView {
  readonly element = h('div', 'json-panel');
  private readonly editor = jsonEditor('Rows as JSON');
  private frame = 0;

  show(rows: readonly Value[]): void {
    this.stop();
    fill(this.element, [this.editor.view.dom]);
    this.editor.load('[', { readOnly: true });
    this.append(rows, 0);
  }

  stop(): void {
    cancelAnimationFrame(this.frame);
  }

  private append(rows: readonly Value[], from: number): void {
    let insert = '';
    let at = from;
    for (; at < rows.length && insert.length < CHARACTERS_PER_FRAME; at++) {
      insert += `${at > 0 ? ',' : ''}\n${prettyJson(rows[at])}`.replaceAll('\n', '\n  ');
    }
    if (at < rows.length) this.frame = requestAnimationFrame(() => this.append(rows, at));
    else insert += '\n]';
    this.element.ariaBusy = String(at < rows.length);
    const { view } = this.editor;
    view.dispatch({ changes: { from: view.state.doc.length, insert } });
  }
}
