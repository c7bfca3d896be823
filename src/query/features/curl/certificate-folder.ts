import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf } from '../../../errors/tuffet-error.js';
import { isErrorNamed } from '../../../host/identity.js';
import { toAccessList, type AccessList } from './access-list.js';
import { curlError } from './curl-error.js';

const FOLDER = 'n1qlcerts';
const LIST_FILE = 'curl_whitelist.json';
export const LIST_PATH = `${FOLDER}/${LIST_FILE}`;

/** The folder in the database's directory where an administrator keeps certificates and the access list. */
export class CertificateFolder {
  private parsed: { readonly text: string; readonly list: AccessList } | undefined;

  constructor(private readonly directory: string) {}

  /** The file is read for every call, so that a change applies at once. */
  async accessList(): Promise<AccessList | undefined> {
    const text = (await this.read(LIST_FILE, LIST_PATH))?.replace(/^\ufeff/, '');
    if (!text?.trim()) return undefined;
    try {
      if (this.parsed?.text !== text) this.parsed = { text, list: toAccessList(JSON.parse(text), LIST_PATH) };
      return this.parsed.list;
    } catch (error) {
      throw curlError(
        isErrorNamed(error, 'SyntaxError') ? `${LIST_PATH} is not valid JSON. Correct it.` : messageOf(error),
      );
    }
  }

  /** The content of the file that an option names. */
  async pem(option: string, name: string | undefined): Promise<string | undefined> {
    if (name === undefined) return undefined;
    if (!/^(?!\.)[^/\\:\p{Cc}]+$/u.test(name)) {
      throw curlError(`The option ${option} must be the bare name of a file in ${FOLDER}, and not a path.`);
    }
    const text = await this.read(name, `the file for ${option}`);
    if (text?.includes('-----BEGIN ')) return text;
    throw curlError(`The option ${option} must name a PEM file in the folder ${FOLDER} of the database's directory.`);
  }

  private async read(name: string, what: string): Promise<string | undefined> {
    try {
      return await readFile(join(this.directory, FOLDER, name), 'utf8');
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'ENOENT') return undefined;
      throw curlError(`Cannot read ${what} (${code}). Check that it is a file, and its permissions.`);
    }
  }
}
