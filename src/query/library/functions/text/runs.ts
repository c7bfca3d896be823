/** A kind of character, as global expressions for one that is of the kind and one that is not. */
export interface RunKind {
  readonly inside: RegExp;
  readonly outside: RegExp;
}

export const NOT_WHITE_SPACE: RunKind = { inside: /\P{White_Space}/gu, outside: /\p{White_Space}/gu };

/** The longest stretches of one kind. Matching them with `+` would overflow V8's stack on a very long one. */
export function* runsOf(text: string, { inside, outside }: RunKind): Generator<string> {
  for (let end = 0; end < text.length;) {
    const start = offsetOf(inside, text, end);
    if (start === text.length) return;
    end = offsetOf(outside, text, start);
    yield text.slice(start, end);
  }
}

function offsetOf(character: RegExp, text: string, from: number): number {
  character.lastIndex = from;
  return character.exec(text)?.index ?? text.length;
}
