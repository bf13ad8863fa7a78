const REDRAW_MS = 100;
const BAR_CELLS = 24;
const CLEAR_LINE = '\r\u001b[K';

/** One line on standard error that is redrawn in place. It shows on a terminal only. */
export class Progress {
  readonly isShown: boolean = Boolean(process.stderr.isTTY);
  #drawn = Number.NEGATIVE_INFINITY;

  /** Shows the text, with a bar if `fraction` (0 to 1) is given. */
  show(text: string, fraction?: number): void {
    if (!this.isShown || performance.now() - this.#drawn < REDRAW_MS) return;
    this.#drawn = performance.now();
    const line = fraction === undefined ? text : `${bar(Math.min(1, fraction))} ${text}`;
    process.stderr.write(CLEAR_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
  }

  /** Erases the line, so that other output can be printed. */
  clear(): void {
    if (this.isShown) process.stderr.write(CLEAR_LINE);
    this.#drawn = Number.NEGATIVE_INFINITY;
  }
}

function bar(fraction: number): string {
  const filled = '#'.repeat(Math.floor(fraction * BAR_CELLS));
  return `[${filled.padEnd(BAR_CELLS, '-')}] ${String(Math.floor(fraction * 100)).padStart(3)}%`;
}
