import type { Anchor } from './tree.js';

const NEWLINE = 10;

function isWordAt(text: string, offset: number): boolean {
  const code = text.charCodeAt(offset);
  return (code >= 97 && code <= 122) || (code >= 65 && code <= 90) || (code >= 48 && code <= 57) || code === 95;
}

export function holdsAt(anchor: Anchor, text: string, offset: number): boolean {
  switch (anchor) {
    case 'textStart':
      return offset === 0;
    case 'textEnd':
      return offset === text.length;
    case 'lastLineEnd':
      return offset === text.length || (offset === text.length - 1 && text.charCodeAt(offset) === NEWLINE);
    case 'lineStart':
      return offset === 0 || (offset < text.length && text.charCodeAt(offset - 1) === NEWLINE);
    case 'lineEnd':
      return offset === text.length || text.charCodeAt(offset) === NEWLINE;
    case 'wordBoundary':
      return isWordAt(text, offset - 1) !== isWordAt(text, offset);
    case 'notWordBoundary':
      return isWordAt(text, offset - 1) === isWordAt(text, offset);
  }
}
