import { h } from './dom.js';
import { browserMemory } from './memory.js';

const KEY_STEP = 24;
const SMALLEST = 80;

/** A bar that resizes the element before it, by dragging or with the arrow keys. */
export function divider(before: HTMLElement, size: 'width' | 'height', name: string): HTMLElement {
  const bar = h('div', { className: `divider ${size}`, role: 'separator', tabIndex: 0, ariaLabel: `Resize ${name}` });
  bar.ariaOrientation = size === 'width' ? 'vertical' : 'horizontal';
  const resize = (pixels: number): void => {
    before.style[size] = `${Math.max(SMALLEST, pixels)}px`;
    browserMemory.set(`size.${name}`, before.style[size]);
  };
  before.style[size] = browserMemory.get(`size.${name}`) ?? '';
  bar.onpointerdown = (event) => {
    event.preventDefault();
    bar.setPointerCapture(event.pointerId);
  };
  bar.onpointermove = ({ pointerId, clientX, clientY }) => {
    const { left, top } = before.getBoundingClientRect();
    if (bar.hasPointerCapture(pointerId)) resize(size === 'width' ? clientX - left : clientY - top);
  };
  bar.onkeydown = ({ key }) => {
    const step = /^Arrow(?:Right|Down)$/.test(key) ? KEY_STEP : -KEY_STEP;
    if (key.startsWith('Arrow')) resize(before.getBoundingClientRect()[size] + step);
  };
  return bar;
}
