/** A rule and a space on each side. */
export const COLUMN_FRAME = 3;
/** Narrower than this, a cut value says too little. */
const USEFUL_WIDTH = 12;

/** Widths for the first columns that fit in `room`. Narrow ones keep theirs, and wide ones share the rest equally. */
export function fitWidths(wanted: readonly number[], room: number): number[] {
  let left = room - 1;
  const widths: number[] = [];
  for (const width of wanted) {
    const least = Math.min(width, USEFUL_WIDTH);
    if (least + COLUMN_FRAME > left && widths.length > 0) break;
    widths.push(least);
    left -= least + COLUMN_FRAME;
  }
  let short = [...widths.keys()];
  while (left > 0 && short.length > 0) {
    short = short.filter((at) => widths[at] < wanted[at]).slice(0, left);
    for (const at of short) widths[at]++;
    left -= short.length;
  }
  return widths;
}
