import { readSync } from 'node:fs';

export const BLOCK_BYTES = 1024 * 1024;

/** Shorter than asked for where the file ends. */
export function readRange(fd: number, start: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  let filled = 0;
  while (filled < length) {
    const read = readSync(fd, bytes, filled, length - filled, start + filled);
    if (read === 0) break;
    filled += read;
  }
  return bytes.subarray(0, filled);
}

export function* readBlocks(fd: number, start: number, length: number): Generator<Buffer> {
  for (let done = 0; done < length; done += BLOCK_BYTES) {
    yield readRange(fd, start + done, Math.min(BLOCK_BYTES, length - done));
  }
}

/** Serves many small reads that move forward through a file from a few large ones. */
export class ReadAhead {
  readonly fd: number;
  #start = 0;
  #window: Buffer = Buffer.alloc(0);

  constructor(fd: number) {
    this.fd = fd;
  }

  read(start: number, length: number): Buffer {
    const windowEnd = this.#start + this.#window.length;
    if (start < this.#start || start + length > windowEnd) {
      const movesForward = start >= this.#start && start <= windowEnd + 4096;
      this.#window = readRange(this.fd, start, Math.max(length, movesForward ? BLOCK_BYTES : 16 * 1024));
      this.#start = start;
    }
    return this.#window.subarray(start - this.#start, start - this.#start + length);
  }
}
