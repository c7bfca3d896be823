import { button, h, type Child } from './dom.js';

/** Shows a modal dialog, which is removed when it closes. */
export function openDialog(title: string, ...children: Child[]): HTMLDialogElement {
  const dialog = h('dialog', { ariaLabel: title }, h('h2', {}, title), ...children);
  dialog.addEventListener('close', () => dialog.remove());
  // A click on the backdrop has the dialog as its target, at a point outside it.
  dialog.onclick = ({ target, offsetX, offsetY }) => {
    const isOutside = offsetX < 0 || offsetY < 0 || offsetX > dialog.offsetWidth || offsetY > dialog.offsetHeight;
    if (target === dialog && isOutside) dialog.close();
  };
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/** Asks before something that cannot be undone. */
export function confirmed(question: string, action: string): Promise<boolean> {
  const keep = button('Cancel', () => dialog.close());
  const goOn = button(action, () => dialog.close('yes'), { className: 'danger' });
  const dialog: HTMLDialogElement = openDialog(question, h('div', 'actions', keep, goOn));
  return new Promise((resolve) => dialog.addEventListener('close', () => resolve(dialog.returnValue === 'yes')));
}
