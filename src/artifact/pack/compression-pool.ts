import { setImmediate } from 'node:timers/promises';
import {
  ALLOWED,
  BatchCompressor,
  type BatchResult,
  bytesIn,
  type CompressJob,
  type Outcome,
  outcomesOf,
} from './batches.js';
import type { SourceFile } from './source-file.js';
import { sharedIntegers, type Threads } from './threads.js';

const BATCH = { files: 128, bytes: 512 * 1024 };
/** How far the threads may run ahead of the writer, which bounds memory. */
const BYTES_AHEAD = 32 * 1024 * 1024;
const SLOTS_PER_FILE = 16;

/** A worker takes about as long to start as this many batches take to compress. */
const BATCHES_PER_THREAD = 8;

/** Compresses small files on every core, this thread included, and hands them back in the order given. */
export class CompressionPool {
  readonly #job: CompressJob;
  readonly #local: BatchCompressor;
  readonly #finished = new Map<number, BatchResult>();
  #taken = 0;
  #bytesAhead = 0;
  #failure: unknown;
  #wake = (): void => {};

  constructor(files: readonly SourceFile[], threads: Threads) {
    const sizes = Int32Array.from(files, ({ size }) => size);
    this.#job = {
      kind: 'compress',
      paths: files.map(({ source }) => source).join('\0'),
      sizes,
      batchEnds: batchEnds(sizes),
      counters: sharedIntegers(2),
      seen: sharedIntegers(1 + SLOTS_PER_FILE * files.length),
    };
    this.#allowMore();
    this.#local = new BatchCompressor(this.#job);

    threads.onResult = (result) => {
      this.#finished.set(result.index, result);
      this.#wake();
    };
    threads.onFailure = (error) => {
      this.#failure = error;
      this.#wake();
    };
    threads.share(this.#job, Math.max(Math.floor(this.#job.batchEnds.length / BATCHES_PER_THREAD) - 1, 0));
  }

  async nextBatch(): Promise<Outcome[]> {
    for (;;) {
      const result = this.#finished.get(this.#taken);
      if (result) {
        this.#bytesAhead -= bytesIn(this.#job, this.#taken);
        this.#finished.delete(this.#taken++);
        this.#allowMore();
        return outcomesOf(result);
      }
      if (this.#failure) throw this.#failure;
      const own = this.#local.next();
      if (own) this.#finished.set(own.index, own);
      await (own ? setImmediate() : this.#nextMessage());
    }
  }

  #allowMore(): void {
    const { counters, batchEnds } = this.#job;
    while (this.#bytesAhead < BYTES_AHEAD && Atomics.load(counters, ALLOWED) < batchEnds.length) {
      this.#bytesAhead += bytesIn(this.#job, Atomics.add(counters, ALLOWED, 1));
    }
    Atomics.notify(counters, ALLOWED);
  }

  #nextMessage(): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve;
    });
  }
}

function batchEnds(sizes: Int32Array): number[] {
  const ends: number[] = [];
  let [files, bytes] = [0, 0];
  for (const [index, size] of sizes.entries()) {
    files++;
    bytes += size;
    if (files < BATCH.files && bytes < BATCH.bytes && index + 1 < sizes.length) continue;
    ends.push(index + 1);
    [files, bytes] = [0, 0];
  }
  return ends;
}
