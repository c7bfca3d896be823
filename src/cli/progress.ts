import { SingleBar } from 'cli-progress';
import { counted } from '../transfer/wording.js';

const REFRESH_MS = 100;
const BAR_COLUMNS = 24;

export interface ProgressState {
  /** From 0 to 1, if the end is known. */
  readonly fraction: number | undefined;
  readonly documents: number;
}

/** Shows how far a long job is, on a terminal only. */
export class Progress {
  private bar: SingleBar | undefined;
  private readonly timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly look: () => ProgressState,
    wanted = true,
  ) {
    if (wanted && process.stderr.isTTY && process.env.TERM !== 'dumb') {
      this.timer = setInterval(() => this.draw(), REFRESH_MS).unref();
    }
  }

  /** Frees the line for a message. The bar comes back below it. */
  clear(): void {
    this.bar?.stop();
    this.bar = undefined;
  }

  stop(): void {
    clearInterval(this.timer);
    this.clear();
  }

  private draw(): void {
    const { fraction, documents } = this.look();
    const payload = { documents: counted(documents, 'document') };
    if (!this.bar) {
      this.bar = new SingleBar({
        format: fraction === undefined ? '{documents}' : '{bar} {percentage}%  {documents}',
        barsize: BAR_COLUMNS,
        barCompleteChar: '█',
        barIncompleteChar: '░',
        clearOnComplete: true,
        // Cuts the line to the terminal's width. By default the library switches the terminal's wrapping off instead.
        linewrap: true,
      });
      this.bar.start(1, fraction ?? 0, payload);
    }
    this.bar.update(fraction ?? 0, payload);
  }
}
