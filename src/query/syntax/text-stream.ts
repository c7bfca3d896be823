import { Token, type CharStream, type Interval } from 'antlr4ng';

/** Feeds the lexer UTF-16 units. ANTLR's own stream copies the text, and its offsets are not string offsets. */
export class TextStream implements CharStream {
  name = '';
  index = 0;

  constructor(private readonly text: string) {}

  get size(): number {
    return this.text.length;
  }

  LA(offset: number): number {
    const at = this.index + (offset > 0 ? offset - 1 : offset);
    return at >= 0 && at < this.text.length ? this.text.charCodeAt(at) : Token.EOF;
  }

  consume(): void {
    this.index++;
  }

  seek(index: number): void {
    this.index = Math.min(index, this.text.length);
  }

  reset(): void {
    this.index = 0;
  }

  mark(): number {
    return -1;
  }

  release(): void {}

  getTextFromRange(start: number, stop: number): string {
    return this.text.slice(start, stop + 1);
  }

  getTextFromInterval({ start, stop }: Interval): string {
    return this.getTextFromRange(start, stop);
  }

  getSourceName(): string {
    return this.name;
  }
}
