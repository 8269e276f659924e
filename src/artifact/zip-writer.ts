import { writeSync } from 'node:fs';
import { type EntryHeader, PrecompressedArchive } from './archiver-hook.js';
import { BLOCK_BYTES, readBlocks, readRange } from './byte-ranges.js';

/** Where an entry's compressed bytes lie in a zip. */
export interface Extent {
  readonly offset: number;
  readonly compressedSize: number;
}

/** Writes entries that are already compressed to an open file, a block at a time. */
export class ZipWriter {
  readonly #fd: number;
  readonly #archive = new PrecompressedArchive((bytes) => this.#output(bytes));
  readonly #block = Buffer.allocUnsafe(BLOCK_BYTES);
  #filled = 0;

  constructor(fd: number) {
    this.#fd = fd;
  }

  add(header: EntryHeader, data: Uint8Array): Extent {
    const offset = this.#begin(header);
    this.#archive.write(data);
    return this.#end(offset);
  }

  async addStreamed(header: EntryHeader, blocks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Promise<Extent> {
    const offset = this.#begin(header);
    for await (const block of blocks) this.#archive.write(block);
    return this.#end(offset);
  }

  /** The data of an earlier entry, to write it again under another name. */
  readBack({ offset, compressedSize }: Extent): Buffer {
    const inBlock = offset - (this.#archive.offset - this.#filled);
    if (inBlock >= 0) return Buffer.from(this.#block.subarray(inBlock, inBlock + compressedSize));
    if (inBlock + compressedSize > 0) this.#flush();
    return readRange(this.#fd, offset, compressedSize);
  }

  readBackBlocks({ offset, compressedSize }: Extent): Iterable<Buffer> {
    this.#flush();
    return readBlocks(this.#fd, offset, compressedSize);
  }

  /** Returns the size of the zip. */
  finish(): number {
    this.#archive.finish();
    this.#flush();
    return this.#archive.offset;
  }

  #flush(): void {
    this.#writeAll(this.#block.subarray(0, this.#filled));
    this.#filled = 0;
  }

  #begin(header: EntryHeader): number {
    this.#archive.beginEntry(header);
    return this.#archive.offset;
  }

  #end(offset: number): Extent {
    const compressedSize = this.#archive.offset - offset;
    this.#archive.endEntry(compressedSize);
    return { offset, compressedSize };
  }

  #output(bytes: Uint8Array): void {
    if (this.#filled + bytes.length > BLOCK_BYTES) this.#flush();
    if (bytes.length > BLOCK_BYTES) {
      this.#writeAll(bytes);
    } else {
      this.#block.set(bytes, this.#filled);
      this.#filled += bytes.length;
    }
  }

  #writeAll(bytes: Uint8Array): void {
    for (let written = 0; written < bytes.length; ) written += writeSync(this.#fd, bytes, written);
  }
}
