import { failure, invalidArgument, isFailure, messageOf } from '../errors/tuffet-error.js';
import { quote } from '../errors/wording.js';
import { parseJson } from '../value/parse-json.js';
import { isObject, type Value } from '../value/value.js';
import { parseDuration } from './protocol/duration.js';

/** A form gives every value as text, to be read by what its name calls for. */
type Field = { readonly formText: string } | { readonly value: Value };

/** The parameters of a request, from its address and from a JSON or form body. */
export class Fields {
  private readonly fields = new Map<string, Field>();

  constructor(search: string, body: string, contentType = '') {
    this.addForm(search);
    // curl calls whatever it sends a form, and no form starts with a brace.
    if (/^application\/json\b/i.test(contentType) || /^\s*\{/.test(body)) this.addJson(body);
    else this.addForm(body);
  }

  names(): string[] {
    return [...this.fields.keys()];
  }

  json(name: string): Value {
    const field = this.fields.get(name);
    if (!field || 'value' in field) return field?.value;
    return readJson(field.formText, `The parameter ${quote(name)}`, 'Write a string in double quotes.');
  }

  string(name: string): string | undefined {
    const value = this.plain(name);
    if (value === undefined || typeof value === 'string') return value;
    throw invalidArgument(`The parameter ${name} must be a string.`);
  }

  /** A string without the spaces that a form leaves around it, or undefined if that is nothing. */
  word(name: string): string | undefined {
    return this.string(name)?.trim() || undefined;
  }

  boolean(name: string): boolean | undefined {
    const value = this.plain(name);
    if (value === undefined || typeof value === 'boolean') return value;
    if (typeof value === 'string' && /^\s*(?:true|false)\s*$/i.test(value)) return /true/i.test(value);
    throw invalidArgument(`The parameter ${name} must be true or false.`);
  }

  choice<const Choice extends string>(name: string, choices: readonly Choice[]): NoInfer<Choice> | undefined {
    const word = this.word(name);
    const choice = choices.find((each) => each === word?.toLowerCase());
    if (word === undefined || choice !== undefined) return choice;
    throw failure('unknownParameterValue', `The parameter ${name} is ${quote(word)}. Pass ${choices.join(' or ')}.`);
  }

  count(name: string): number | undefined {
    const value = this.plain(name);
    if (value === undefined) return undefined;
    if ((typeof value === 'number' || typeof value === 'string') && /^\s*\d+\s*$/.test(String(value)))
      return Number(value);
    throw invalidArgument(`The parameter ${name} must be a whole number that is 0 or more.`);
  }

  /** In milliseconds. A negative one is 0, which stands for no limit. */
  duration(name: string): number | undefined {
    const word = this.word(name);
    if (word === undefined) return undefined;
    const ms = parseDuration(word);
    if (ms !== undefined) return Math.max(ms, 0);
    throw failure('malformedRequest', `The parameter ${name} is ${quote(word)}. Pass a duration, such as 500ms or 2s.`);
  }

  private plain(name: string): Value {
    const field = this.fields.get(name);
    return field && ('value' in field ? (field.value ?? undefined) : field.formText);
  }

  private addJson(body: string): void {
    const object = body.trim() === '' ? {} : readJson(body, 'The body', 'Send one JSON object.');
    if (!isObject(object)) throw failure('malformedRequest', 'The body must be a JSON object of parameters.');
    for (const [name, value] of Object.entries(object)) this.add(name, { value });
  }

  private addForm(form: string): void {
    for (const [pair] of form.matchAll(/[^&]+/g)) {
      const mark = pair.includes('=') ? pair.indexOf('=') : pair.length;
      const name = decodeFormText(pair.slice(0, mark)).trim();
      if (name !== '') this.add(name, { formText: decodeFormText(pair.slice(mark + 1)) });
    }
  }

  private add(name: string, field: Field): void {
    if (this.fields.has(name)) throw failure('repeatedParameter', `The parameter ${quote(name)} is given twice.`);
    this.fields.set(name, field);
  }
}

/** `URLSearchParams` would turn the `%ca` of `LIKE "%cat%"` into a replacement character without a word. */
function decodeFormText(text: string): string {
  return decodeUrlText(text.replaceAll('+', ' '));
}

export function decodeUrlText(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch (cause) {
    const advice = "Write a percent sign as %25, as curl's --data-urlencode does, or send JSON.";
    throw failure('malformedRequest', `The request has a broken percent escape. ${advice}`, { cause });
  }
}

function readJson(text: string, what: string, advice: string): Value {
  try {
    return parseJson(text);
  } catch (error) {
    if (!isFailure(error, 'invalidJson')) throw error;
    throw failure('malformedRequest', `${what} is not valid JSON: ${messageOf(error.cause)}. ${advice}`);
  }
}
