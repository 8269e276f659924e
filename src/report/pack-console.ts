const LOG_PROGRESS_EVERY_MS = 5000;
const CLEAR_LINE = '\r\u001b[K';

/** Where `slipway pack` reports: one line that is redrawn on a terminal, and a line now and then in a log. */
export class PackConsole {
  readonly #results: NodeJS.WriteStream;
  #isDrawn = false;
  #loggedAt = performance.now();

  constructor(results: NodeJS.WriteStream) {
    this.#results = results;
  }

  readonly log = (text: string): void => {
    this.clear();
    this.#results.write(`${text}\n`);
  };

  readonly warn = (text: string): void => {
    this.clear();
    process.stderr.write(`Warning: ${text}\n`);
  };

  progress(text: string): void {
    if (process.stderr.isTTY && process.env.TERM !== 'dumb') {
      process.stderr.write(CLEAR_LINE + text);
      this.#isDrawn = true;
    } else if (performance.now() - this.#loggedAt >= LOG_PROGRESS_EVERY_MS) {
      process.stderr.write(`${text}\n`);
      this.#loggedAt = performance.now();
    }
  }

  clear(): void {
    if (this.#isDrawn) process.stderr.write(CLEAR_LINE);
    this.#isDrawn = false;
  }
}
