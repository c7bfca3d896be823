export interface Peeked<Chunk> {
  /** The first chunks: at least the length that was asked for, unless the stream ends or fails before that. */
  readonly head: Chunk[];
  /** The whole stream, from its start. It throws any failure in its place. */
  readonly all: AsyncGenerator<Chunk>;
}

/** Looks at the start of a stream without using it up. */
export async function peek<Chunk extends { length: number }>(
  chunks: AsyncIterable<Chunk>,
  length: number,
): Promise<Peeked<Chunk>> {
  const iterator = chunks[Symbol.asyncIterator]();
  const head: Chunk[] = [];
  let failed: { error: unknown } | undefined;
  try {
    for (let seen = 0; seen < length;) {
      const next = await iterator.next();
      if (next.done) break;
      head.push(next.value);
      seen += next.value.length;
    }
  } catch (error) {
    if (head.length === 0) throw error;
    failed = { error };
  }

  async function* all(): AsyncGenerator<Chunk> {
    yield* head;
    if (failed) throw failed.error;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { head, all: all() };
}
