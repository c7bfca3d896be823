/** A statement, and where it starts in the editor. */
export interface Source {
  readonly text: string;
  readonly from: number;
}

/** A comment, a quoted text, a semicolon, or any other run. What is left open runs to the end. */
const TOKEN = /--.*|\/\*[^]*?(?:\*\/|$)|(['"`])(?:\\[^]|[^\\])*?(?:\1|\\?$)|;|[^\s'"`;/-]+|[/-]/g;

/** Cuts a script at each semicolon outside quotes and comments. */
export function splitStatements(script: string, offset = 0): Source[] {
  const sources: Source[] = [];
  let start: number | undefined;
  const finish = (end: number): void => {
    if (start !== undefined) sources.push({ text: script.slice(start, end), from: offset + start });
    start = undefined;
  };
  for (const { 0: token, index } of script.matchAll(TOKEN)) {
    if (token === ';') finish(index);
    else if (!token.startsWith('--') && !token.startsWith('/*')) start ??= index;
  }
  finish(script.length);
  return sources;
}

export function statementAt(script: string, position: number): Source | undefined {
  const sources = splitStatements(script);
  return sources.findLast(({ from }) => from <= position) ?? sources[0];
}
