import { randomBytes } from 'node:crypto';
import type { OpenDatabase } from '../database/open-database.js';
import { plainJson } from '../host/prototypes.js';
import type { Exchange } from './exchange.js';

/** None of them holds data, so none needs credentials. */
export const WORKBENCH_PATHS = ['/', '/workbench.js', '/workbench.css', '/icon.svg', '/vocabulary.json'];

/** The nonce is for the style sheets that the editor makes. Trusted Types forbids parsing any text as markup. */
function policy(nonce: string): string {
  return [
    "default-src 'none'",
    "script-src 'self'",
    `style-src 'self' 'nonce-${nonce}'`,
    "img-src 'self' data:",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join('; ');
}

export async function sendWorkbenchFile(exchange: Exchange, database: OpenDatabase): Promise<void> {
  if (exchange.path === '/vocabulary.json') {
    const [{ vocabularyOf }, engine] = await Promise.all([import('./vocabulary.js'), database.engine()]);
    return exchange.send('application/json', plainJson(vocabularyOf(engine)));
  }
  const { page, script, style, icon } = await import('tuffet:workbench');
  if (exchange.path === '/workbench.js') return exchange.send('text/javascript', script);
  if (exchange.path === '/workbench.css') return exchange.send('text/css', style);
  if (exchange.path === '/icon.svg') return exchange.send('image/svg+xml', icon);
  const nonce = randomBytes(16).toString('base64');
  exchange.response.setHeader('Content-Security-Policy', policy(nonce));
  exchange.send('text/html', page.replace('STYLE_NONCE', nonce));
}
