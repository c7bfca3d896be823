import { failure, invalidArgument, type TuffetError } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import { getField, isArray, isBinary, isObject, MISSING, type Value } from '../value.js';

const MAX_PATH_BYTES = 1024;
const MAX_STEPS = 32;

/** A field's name, or an element's position, where -1 is the last. */
export type Step = string | number;

/** A place in a document, such as `a.b[0]`. Without steps, it is the document itself. */
export interface Path {
  readonly text: string;
  readonly steps: readonly Step[];
}

/** Reads the syntax of Couchbase's sub-document operations. */
export function parsePath(text: unknown): Path {
  if (typeof text !== 'string') throw invalidArgument('A path must be a string, such as "address.lines[0]".');
  if (Buffer.byteLength(text) > MAX_PATH_BYTES) throw tooBig(`${MAX_PATH_BYTES} bytes`);
  const step = /\[(-1|\d{1,9})\]|(?:^(?!\.)|(?<!^)\.)(?:`((?:[^`]|``)*)`|([^.[\]`]+))/y;
  const steps: Step[] = [];
  while (step.lastIndex < text.length) {
    const match = step.exec(text);
    if (!match) {
      const advice = 'Write it as in a.b[0].c, with backticks around a name that has a dot or a bracket.';
      throw failure('pathInvalid', `${quote(text)} is not a path. ${advice}`);
    }
    const [, position, quoted, bare] = match;
    steps.push(position === undefined ? (bare ?? quoted.replaceAll('``', '`')) : Number(position));
  }
  if (steps.length > MAX_STEPS) throw tooBig(`${MAX_STEPS} steps`);
  return { text, steps };
}

/** MISSING if `parent` lacks it. Throws if `parent` is not the kind of container that the step needs. */
export function childOf(parent: Value, step: Step, path: Path): Value {
  if (isBinary(parent)) throw notJson();
  if (typeof step === 'number') {
    if (isArray(parent)) return parent.at(step);
    throw mismatch(path, 'takes an element of a value that is not an array');
  }
  if (isObject(parent)) return getField(parent, step);
  throw mismatch(path, 'takes a field of a value that is not an object');
}

/** MISSING if the value, or one of its parents, is not there. */
export function valueAt(root: Value, path: Path): Value {
  let value = root;
  for (const step of path.steps) {
    if (value === MISSING) break;
    value = childOf(value, step, path);
  }
  return value;
}

export function notFound({ text }: Path): TuffetError {
  return failure('pathNotFound', `The document has nothing at the path ${quote(text)}.`);
}

export function mismatch({ text }: Path, problem: string): TuffetError {
  return failure('pathMismatch', `The path ${quote(text)} ${problem}.`);
}

export function notJson(): TuffetError {
  return failure('documentNotJson', 'The document is binary, so it has no paths. Read or write all of it.');
}

function tooBig(limit: string): TuffetError {
  return failure('pathTooBig', `A path is longer than the limit of ${limit}. Work on a parent of the value.`);
}
