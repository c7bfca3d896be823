import { button, h } from '../ui/dom.js';

/** Takes a file that is dropped anywhere on the page, and gives a button that asks for one. */
export function offerImport(take: (file: File) => void): HTMLElement {
  const picker = h('input', { type: 'file', hidden: true });
  picker.onchange = () => {
    if (picker.files?.[0]) take(picker.files[0]);
    picker.value = '';
  };
  const listener = (event: DragEvent): void => {
    if (!event.dataTransfer?.types.includes('Files')) return;
    // Left alone, the browser would open the file in place of the page, or the editor would paste it.
    event.preventDefault();
    event.stopPropagation();
    const isFree = !document.querySelector('dialog');
    document.body.classList.toggle('dropping', isFree && event.type === 'dragover');
    const [file] = event.dataTransfer.files;
    if (isFree && event.type === 'drop' && file) take(file);
  };
  for (const type of ['dragover', 'dragleave', 'drop'] as const) addEventListener(type, listener, true);
  return h(
    'span',
    {},
    button('Import', () => picker.click(), { className: 'quiet', title: 'Import a file, or drop one on the page' }),
    picker,
  );
}
