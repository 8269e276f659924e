import { crc32 } from 'node:zlib';
import type { EntryHeader } from '../archiver-hook.js';
import { ReadAhead, readBlocks } from '../byte-ranges.js';
import { type Compressed, compress, deflateBlocks, hashOf } from '../compress.js';
import { DEFLATED, STORED } from '../entry.js';
import { contentTime, dosTime } from '../entry-time.js';
import type { Extent, ZipWriter } from '../zip-writer.js';
import type { Outcome } from './batches.js';
import { threadCount } from './compression-pool.js';
import type { LastPack, StoredContents } from './last-pack.js';
import type { Pace } from './pace.js';
import { blocksOf, changedWhilePacking, SmallFileReader, type SourceFile, survey } from './source-file.js';

export interface EntrySources {
  readonly last: LastPack | undefined;
  readonly sourceTimes: boolean;
  readonly pace: Pace;
}

/** Writes each file by the cheapest way that gives the same bytes: from the last pack, from this one, or afresh. */
export class EntryWriter {
  /** What this zip holds so far, by hash. */
  readonly written = new Map<string, StoredContents>();
  readonly #writer: ZipWriter;
  readonly #sources: EntrySources;
  readonly #lastZip: ReadAhead | undefined;
  readonly #reader = new SmallFileReader();

  constructor(writer: ZipWriter, sources: EntrySources) {
    this.#writer = writer;
    this.#sources = sources;
    this.#lastZip = sources.last && new ReadAhead(sources.last.fd);
  }

  addSmall(file: SourceFile, outcome: Outcome | undefined): void {
    file.hash = outcome?.hash ?? file.hash;
    let compressed = outcome?.compressed ?? this.#reuseSmall(file.hash ?? '');
    if (!compressed) {
      const contents = typeof file.source === 'string' ? this.#reader.read(file.source, file.size) : file.source;
      file.hash = hashOf(contents);
      compressed = compress(contents);
    }
    const { method, crc32, data } = compressed;
    this.#note(file, method, crc32, this.#writer.add(this.#header(file, method, crc32, data.length), data));
    this.#sources.pace.doneBytes += file.size;
  }

  async addLarge(file: SourceFile): Promise<void> {
    const { pace } = this.#sources;
    const doneAfter = pace.doneBytes + file.size;
    const { method, crc32, blocks } = this.#reuseLarge(file.hash ?? '') ?? (await this.#readLarge(file));
    // The size of a deflated stream follows its data even where it is known, so that a copy equals a fresh entry.
    const header = this.#header(file, method, crc32, method === STORED ? file.size : undefined);
    this.#note(file, method, crc32, await this.#writer.addStreamed(header, paced(blocks, pace)));
    pace.doneBytes = doneAfter;
  }

  #reuseSmall(hash: string): Compressed | undefined {
    const old = this.#sources.last?.contents.get(hash);
    if (old && this.#lastZip)
      return { method: old.method, crc32: old.crc32, data: this.#lastZip.read(old.offset, old.compressedSize) };
    const twin = this.written.get(hash);
    return twin && { method: twin.method, crc32: twin.crc32, data: this.#writer.readBack(twin) };
  }

  #reuseLarge(hash: string): Streamed | undefined {
    const { last } = this.#sources;
    const old = last?.contents.get(hash);
    if (last && old) return { ...old, blocks: readBlocks(last.fd, old.offset, old.compressedSize) };
    const twin = this.written.get(hash);
    return twin && { ...twin, blocks: this.#writer.readBackBlocks(twin) };
  }

  async #readLarge(file: SourceFile): Promise<Streamed> {
    const { hash, crc32, compressible } = await survey(file, this.#sources.pace);
    file.hash = hash;
    const blocks = this.#readAgain(file, crc32);
    return (
      this.#reuseLarge(hash) ??
      (compressible
        ? { method: DEFLATED, crc32, blocks: deflateBlocks(blocks, 2 * threadCount()) }
        : { method: STORED, crc32, blocks })
    );
  }

  *#readAgain(file: SourceFile, expectedCrc: number): Generator<Buffer> {
    let crc = 0;
    for (const block of blocksOf(file)) {
      crc = crc32(block, crc);
      this.#sources.pace.doneBytes += block.length;
      yield block;
    }
    if (crc !== expectedCrc) throw changedWhilePacking(file.name);
  }

  #header(file: SourceFile, method: number, crc32: number, compressedSize: number | undefined): EntryHeader {
    const { name, size, mode, source, hash = '' } = file;
    const hasOwnTime = this.#sources.sourceTimes && typeof source === 'string';
    const time = hasOwnTime ? dosTime(file.modifiedMs) : contentTime(Number.parseInt(hash.slice(0, 12), 16));
    return { name, size, mode, crc32, method, compressedSize, dosTime: time };
  }

  #note({ hash = '' }: SourceFile, method: number, crc32: number, { offset, compressedSize }: Extent): void {
    this.written.set(hash, { method, crc32, offset, compressedSize });
  }
}

interface Streamed {
  readonly method: number;
  readonly crc32: number;
  readonly blocks: AsyncIterable<Buffer> | Iterable<Buffer>;
}

async function* paced(blocks: Streamed['blocks'], pace: Pace): AsyncGenerator<Buffer> {
  for await (const block of blocks) {
    yield block;
    await pace.breathe();
  }
}
