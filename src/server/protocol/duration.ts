const UNIT_MS: Readonly<Record<string, number>> = { ns: 1e-6, us: 1e-3, µs: 1e-3, ms: 1, s: 1000, m: 60_000, h: 3.6e6 };

/** Milliseconds, from text such as `500ms` or `1m30s`. A bare number counts seconds. */
export function parseDuration(text: string): number | undefined {
  const part = /(\d+(?:\.\d*)?|\.\d+)(ns|us|µs|ms|s|m|h|$)/y;
  part.lastIndex = /^[-+]/.test(text) ? 1 : 0;
  let ms = 0;
  do {
    const match = part.exec(text);
    if (!match) return undefined;
    ms += Number(match[1]) * UNIT_MS[match[2] || 's'];
  } while (part.lastIndex < text.length);
  return text.startsWith('-') ? -ms : ms;
}

export function durationText(ms: number): string {
  return ms < 1000 ? `${Number(ms.toFixed(6))}ms` : `${Number((ms / 1000).toFixed(9))}s`;
}
