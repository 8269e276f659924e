import { StringDecoder } from 'node:string_decoder';

const MAX_LINE_LENGTH = 1024 * 1024;

/** Turns a stream's chunks into whole lines, so that a secret split between two chunks is still found. */
export class LineSplitter {
  readonly #decoder = new StringDecoder();
  readonly #onLine: (line: string) => void;
  #partial = '';
  #afterReturn = false;
  #overflowing = false;

  constructor(onLine: (line: string) => void) {
    this.#onLine = onLine;
  }

  write(chunk: string | Uint8Array): void {
    const text = typeof chunk === 'string' ? chunk : this.#decoder.write(Buffer.from(chunk));
    if (text === '') return;
    const pieces = (this.#afterReturn ? text.replace(/^\n/, '') : text).split(/\r\n?|\n/);
    this.#afterReturn = text.endsWith('\r');
    pieces.forEach((piece, index) => {
      if (index > 0) this.#flush();
      if (!this.#overflowing) this.#partial += piece;
      this.#overflowing = this.#partial.length > MAX_LINE_LENGTH;
    });
  }

  end(): void {
    this.write(this.#decoder.end());
    if (this.#partial !== '') this.#flush();
  }

  #flush(): void {
    // Cutting the line anywhere could cut a secret in two, and show the half that no longer matches.
    const line = this.#overflowing ? '(a line of more than 1 MB is left out)' : this.#partial;
    this.#partial = '';
    this.#overflowing = false;
    this.#onLine(line);
  }
}
