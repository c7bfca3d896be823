import { button } from './dom.js';
import { browserMemory } from './memory.js';

/** The page follows the system's scheme until this button chooses the other. */
export function themeButton(): HTMLButtonElement {
  const system = matchMedia('(prefers-color-scheme: dark)');
  let chosen = browserMemory.get('theme');
  const systemTheme = (): string => (system.matches ? 'dark' : 'light');
  const other = (): string => ((chosen || systemTheme()) === 'dark' ? 'light' : 'dark');
  const apply = (): void => {
    document.documentElement.dataset.theme = chosen || systemTheme();
    toggle.textContent = other() === 'dark' ? 'Dark' : 'Light';
    toggle.title = `Switch to the ${other()} theme`;
  };
  const choose = (): void => {
    chosen = other() === systemTheme() ? '' : other();
    browserMemory.set('theme', chosen);
    apply();
  };
  const toggle = button('', choose, { className: 'quiet' });
  system.onchange = apply;
  apply();
  return toggle;
}
