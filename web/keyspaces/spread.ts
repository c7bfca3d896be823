import { stringifyJson } from '../../src/value/stringify-json.js';
import { isNumeric, type Value } from '../../src/value/value.js';
import { h, placeholder } from '../ui/dom.js';
import { cellText, counted } from '../ui/format.js';

const MOST_BARS = 8;

interface Bar {
  readonly label: string;
  readonly count: number;
}

/** How a field's values are spread: the commonest of them, or ranges where they are many different numbers. */
export function spreadOf(values: readonly Value[]): HTMLElement {
  if (values.length === 0) return placeholder('The sample has no values.');
  const counts = new Map<string, number>();
  for (const value of values) {
    const text = stringifyJson(value);
    counts.set(text, (counts.get(text) ?? 0) + 1);
  }
  const numbers = values.filter(isNumeric).map(Number);
  const isRanged = new Set(numbers).size > MOST_BARS && numbers.length * 2 > values.length;
  const commonest = [...counts].sort((a, b) => b[1] - a[1]).slice(0, MOST_BARS);
  const bars = isRanged ? ranges(numbers) : commonest.map(([text, count]) => ({ label: cellText(text), count }));
  const rest = values.length - bars.reduce((sum, { count }) => sum + count, 0);
  if (rest > 0) bars.push({ label: 'others', count: rest });
  const most = Math.max(...bars.map(({ count }) => count));
  const lines = bars.map(({ label, count }) => {
    const share = count === 0 ? '0' : Math.round((100 * count) / values.length) || '<1';
    const line = h(
      'div',
      { className: 'bar', title: `${label}: ${counted(count, 'value')}` },
      h('span', 'label', label),
      h('span', 'muted', `${share}%`),
    );
    line.style.setProperty('--share', `${(100 * count) / most}%`);
    return line;
  });
  return h(
    'div',
    'spread',
    ...lines,
    h('p', 'muted', `${counted(values.length, 'sampled value')}, ${counts.size.toLocaleString('en')} different`),
  );
}

/** Ranges of one round width, each without its upper end. */
function ranges(numbers: readonly number[]): Bar[] {
  const least = numbers.reduce((a, b) => Math.min(a, b));
  const greatest = numbers.reduce((a, b) => Math.max(a, b));
  const rough = greatest / MOST_BARS - least / MOST_BARS;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const width = unit * ([1, 2, 5].find((step) => step * unit >= rough) ?? 10);
  // 0.3 / 0.1 is a little under 3.
  const place = (number: number): number => Math.floor(number / width + 1e-9);
  const first = place(least);
  const text = (at: number): string => ((first + at) * width).toLocaleString('en', { maximumSignificantDigits: 15 });
  return Array.from({ length: place(greatest) - first + 1 }, (_, at) => ({
    label: `${text(at)} to <${text(at + 1)}`,
    count: numbers.filter((number) => place(number) - first === at).length,
  }));
}
