import { h } from '../ui/dom.js';
import { isBuilding, type Index } from './index-watch.js';

/** The state of an index, with a bar while it builds. */
export function indexState({ state, progress = 0, error }: Pick<Index, 'state' | 'progress' | 'error'>): HTMLElement {
  if (isBuilding({ state })) {
    const bar = h('progress', { max: 100, value: progress, ariaLabel: 'Build progress' });
    return h('span', 'index-state', bar, `${state} ${progress}%`);
  }
  const tone = state === 'online' ? 'good' : error ? 'bad' : '';
  return h('span', 'index-state', h('span', `badge ${tone}`, state), error);
}
