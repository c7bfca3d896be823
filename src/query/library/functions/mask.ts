import { getField, isNumeric, type Value, type ValueObject } from '../../../value/value.js';
import { define, type FunctionContext } from '../definition/definition.js';
import { countCodePoints, reverseCodePoints, sliceCodePoints, widthAt } from '../text/code-points.js';
import { Re2Pattern } from './regex/re2.js';
import { TextBuilder } from './text/building.js';

interface Stencil {
  readonly mask: string;
  readonly holes: ReadonlySet<string>;
  /** Characters of the mask that go between those of the text, and cover none. */
  readonly injected: ReadonlySet<string>;
  /** The mask ends where the text does, and text beyond the mask is kept. */
  readonly fitsText: boolean;
}

function readStencil(options: ValueObject | undefined): Stencil {
  const text = (name: string, otherwise: string): string => {
    const value = getField(options, name);
    return typeof value === 'string' ? value : otherwise;
  };
  return {
    mask: text('mask', '********'),
    holes: new Set(text('hole', ' ')),
    injected: new Set(text('inject', '')),
    fitsText: text('length', '') === 'source',
  };
}

/** Lays the mask over the text from a UTF-16 offset on. */
function overlay(text: string, start: number, stencil: Stencil, context: FunctionContext): string {
  const result = new TextBuilder(context);
  result.add(text.slice(0, start));
  let at = start;
  for (const character of stencil.mask) {
    if (stencil.fitsText && at >= text.length) break;
    const end = stencil.injected.has(character) ? at : at + widthAt(text, at);
    result.add((stencil.holes.has(character) && text.slice(at, end)) || character);
    at = end;
  }
  if (stencil.fitsText) result.add(text.slice(at));
  return result.finish();
}

/** The offset that lies so many code points into the text, or -1 if that is past its end. */
function offsetAfter(text: string, codePoints: number): number {
  return codePoints > countCodePoints(text) ? -1 : sliceCodePoints(text, 0, codePoints).length;
}

function applyMask(text: string, anchor: Value, stencil: Stencil, context: FunctionContext): string {
  const distance = isNumeric(anchor) ? Math.trunc(Number(anchor)) || 0 : 0;
  if (anchor === 'end' || distance < 0) {
    const mirrored = { ...stencil, mask: reverseCodePoints(stencil.mask) };
    return reverseCodePoints(applyMask(reverseCodePoints(text), -distance, mirrored, context));
  }
  const isPattern = typeof anchor === 'string' && anchor !== 'start';
  const start = isPattern ? Re2Pattern.of(anchor).search(text, context) : offsetAfter(text, distance);
  return start < 0 ? text : overlay(text, start, stencil, context);
}

export const mask = define({
  names: ['MASK'],
  parameters: ['text: string', 'options?: object'],
  description:
    'The text with a mask laid over it; the options are `mask`, its `hole` and `inject` characters, `anchor` ("start", "end", a position or a pattern) and `length` ("source").',
  body: ([text, options], context) => applyMask(text, getField(options, 'anchor'), readStencil(options), context),
});
