import { quoted } from '../keyspaces/names.js';
import type { Services } from '../services.js';
import { confirmed } from '../ui/dialog.js';
import { button, errorBox, fill, h, placeholder, type Child } from '../ui/dom.js';
import { listTable } from '../ui/form.js';
import { shortened } from '../ui/format.js';
import type { Panel } from '../ui/tabs.js';

const TEMPLATE = 'CREATE FUNCTION celsius(fahrenheit) {\n  (fahrenheit - 32) * 5 / 9\n}';
const BODY_CHARACTERS = 600;

/** A row of `system:functions`. */
interface StoredFunction {
  readonly identity: { readonly name: string; readonly bucket?: string; readonly scope?: string };
  readonly definition: {
    readonly '#language': string;
    /** `...` alone if it takes any number. */
    readonly parameters: readonly string[];
    readonly text?: string;
    readonly library?: string;
    readonly object?: string;
  };
}

/** The stored functions. They are written and called in the editor, which `edit` opens a tab of. */
export class FunctionsView implements Panel {
  readonly element: HTMLElement;
  private readonly messages = h('div', 'messages');
  private readonly list = h('div', 'list');

  constructor(
    private readonly services: Services,
    private readonly edit: (text: string, name?: string) => void,
  ) {
    this.element = h(
      'div',
      'functions-view',
      h(
        'div',
        'toolbar',
        button('New function', () => edit(TEMPLATE)),
      ),
      this.messages,
      this.list,
    );
  }

  shown(): void {
    void this.load();
  }

  private async load(): Promise<void> {
    try {
      const all = await this.services.client.rows<StoredFunction>(
        'SELECT RAW f FROM system:functions f ORDER BY f.identity.name',
      );
      const rows = all.map((each) => this.row(each));
      fill(this.list, [
        rows.length > 0 ? listTable(['Function', 'Language', 'Body', ''], rows) : placeholder('No functions yet.'),
      ]);
    } catch (error) {
      fill(this.list, [errorBox(error)]);
    }
  }

  private row({ identity: { name, bucket, scope }, definition }: StoredFunction): Child[] {
    const { '#language': language, parameters, text = '', library, object } = definition;
    const parts = bucket === undefined ? [name] : [bucket, scope!, name];
    const path = `default:${parts.map(quoted).join('.')}`;
    const names = parameters.map((each) => (each === '...' ? each : this.services.catalog.spell(each))).join(', ');
    const source =
      library === undefined ? JSON.stringify(text) : `${JSON.stringify(object)} AT ${JSON.stringify(library)}`;
    const body = language === 'inline' ? `{\n  ${text.trim()}\n}` : `LANGUAGE JAVASCRIPT AS ${source}`;
    const drop = async (): Promise<void> => {
      if (!(await confirmed(`Drop the function ${parts.join('.')}?`, 'Drop'))) return;
      fill(this.messages, []);
      await this.services.client.rows(`DROP FUNCTION ${path}`).catch((error) => fill(this.messages, [errorBox(error)]));
      await this.load();
    };
    return [
      h('span', {}, h('b', {}, parts.join('.')), `(${names})`),
      h('span', 'badge', language === 'inline' ? 'SQL++' : 'JavaScript'),
      h('code', {}, library === undefined ? shortened(text.trim(), BODY_CHARACTERS) : source),
      h(
        'div',
        'actions',
        button('Call', () => this.edit(`EXECUTE FUNCTION ${path}(${parameters.map(() => 'NULL').join(', ')})`)),
        button('Edit', () => this.edit(`CREATE OR REPLACE FUNCTION ${path}(${names}) ${body}`, name)),
        button('Drop', drop),
      ),
    ];
  }
}
