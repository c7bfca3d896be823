import { failure } from '../../../errors/tuffet-error.js';
import { quote } from '../../../errors/wording.js';
import { nodeCrypto } from '../../../host/node-crypto.js';
import { plainJson } from '../../../host/prototypes.js';
import { libraryPath, type StoredBody, type StoredFunction } from '../../../udf/definitions.js';
import type { Program } from '../../../udf/sandbox/program.js';
import type { Script } from '../../../udf/script.js';
import type { UserFunctions } from '../../../udf/user-functions.js';
import { failedIn } from './inline-body.js';

export type JavaScriptBody = Exclude<StoredBody, { language: 'inline' }>;

export interface Loaded {
  readonly program: Program;
  readonly script: Script;
}

/** The JavaScript parser is loaded by the first function that needs it. */
export async function parseScript(source: string): Promise<Script> {
  return (await import('./embedded-statements.js')).toScript(source);
}

export function requireDeclared({ declarations }: Script, entry: string, where: string): void {
  if (declarations.has(entry)) return;
  throw failure('invalidJavaScript', `${where} must declare a function named ${quote(entry)} at its top level.`);
}

/** Finds and prepares a function's code. A library may change, or go, after the function was created. */
export async function loadProgram(
  stored: StoredFunction,
  body: JavaScriptBody,
  functions: UserFunctions,
): Promise<Loaded> {
  const { name } = stored;
  const [origin, entry] = body.language === 'library' ? [libraryPath(body.library), body.object] : [name, name];
  try {
    const source = body.language === 'library' ? functions.libraries.find(body.library)?.source : body.source;
    if (source === undefined) {
      throw failure('libraryNotFound', `There is no library ${quote(origin)}. Add it with addLibrary.`);
    }
    const script = await parseScript(source);
    requireDeclared(script, entry, `The library ${quote(origin)}`);
    const id = nodeCrypto()
      .createHash('sha256')
      .update(plainJson([stored, source]))
      .digest('base64');
    const file = `functions/${origin}.js`;
    const variadic = stored.parameters === 'variadic';
    return { script, program: { id, name, origin, entry, source, file, variadic, code: script.code } };
  } catch (error) {
    throw failedIn(name, error);
  }
}
