import { failure, type TuffetError } from '../../../errors/tuffet-error.js';

/** No message may hold the value of an option, or a URL's user-info or query: any of them can be a secret. */
export function curlError(problem: string): TuffetError {
  return failure('curl', `Error executing CURL: ${problem}`);
}

export function shownUrl({ origin, pathname }: URL): string {
  return `${origin}${pathname}`.slice(0, 200);
}
