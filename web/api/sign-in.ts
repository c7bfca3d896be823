import { openDialog } from '../ui/dialog.js';
import { h } from '../ui/dom.js';
import { tabMemory } from '../ui/memory.js';

/** Holds the credentials. A token lasts as long as the tab, and a password only as long as the page. */
export class SignIn {
  authorization: string | undefined;
  /** Says who is signed in. */
  readonly badge = h('span', 'muted');
  private asking: Promise<void> | undefined;

  constructor() {
    const token = new URLSearchParams(location.search).get('token') ?? tabMemory.get('token');
    if (token) this.useToken(token);
    // Out of the address bar, the token stays out of screenshots and bookmarks.
    history.replaceState(null, '', location.pathname);
  }

  /** Resolves when there are other credentials to try than those that were `refused`. */
  async ask(challenge: string, refused: string | undefined): Promise<void> {
    if (refused !== this.authorization) return;
    this.asking ??= this.prompt(challenge.startsWith('Basic'), refused).finally(() => (this.asking = undefined));
    await this.asking;
  }

  private prompt(hasUsers: boolean, refused: string | undefined): Promise<void> {
    const name = h('input', { autocomplete: 'username', required: true });
    const secret = h('input', {
      type: 'password',
      autocomplete: hasUsers ? 'current-password' : 'off',
      required: true,
    });
    const wasWrong = refused?.startsWith(hasUsers ? 'Basic' : 'Bearer');
    const wrong = hasUsers ? 'The name or the password is wrong.' : 'The token is wrong. Each start makes a new one.';
    const form = h(
      'form',
      'sign-in',
      h('p', 'muted', hasUsers ? 'This database has users.' : 'Paste the address that the server gave, or its token.'),
      wasWrong && h('p', { className: 'bad', role: 'alert' }, wrong),
      hasUsers && h('label', {}, 'User', name),
      h('label', {}, hasUsers ? 'Password' : 'Token', secret),
      h('button', 'primary', 'Sign in'),
    );
    const dialog = openDialog('Sign in', form);
    let isFilledIn = false;
    form.onsubmit = (event) => {
      event.preventDefault();
      if (hasUsers) this.usePassword(name.value, secret.value);
      else this.useToken(secret.value.trim().replace(/^.*token=/, ''));
      isFilledIn = true;
      dialog.close();
    };
    // Nothing works without credentials, so a dialog that is dismissed comes back.
    return new Promise((resolve) => {
      dialog.addEventListener('close', () => resolve(isFilledIn ? undefined : this.prompt(hasUsers, refused)));
    });
  }

  private useToken(token: string): void {
    this.authorization = `Bearer ${encodeURIComponent(token)}`;
    this.badge.textContent = '';
    tabMemory.set('token', token);
  }

  private usePassword(name: string, password: string): void {
    this.authorization = `Basic ${btoa(String.fromCharCode(...new TextEncoder().encode(`${name}:${password}`)))}`;
    this.badge.textContent = name;
  }
}
