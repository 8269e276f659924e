import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { inputError } from '../../common/errors.js';
import {
  ALLOWED,
  type Batch,
  BatchCompressor,
  type BatchResult,
  type Outcome,
  outcomesOf,
  type SharedWork,
} from './batches.js';

const BATCH = { files: 128, bytes: 512 * 1024 };
const BATCHES_AHEAD = 24;
const SLOTS_PER_FILE = 16;

/** Beyond this the one thread that writes cannot keep up, and each worker costs memory. */
const MAX_THREADS = 6;

/** A worker takes about as long to start as this many batches take to compress. */
const BATCHES_PER_THREAD = 8;

export function threadCount(): number {
  const given = process.env.SLIPWAY_PACK_THREADS;
  if (!given) return Math.min(availableParallelism(), MAX_THREADS);
  if (/^[1-9]\d?$/.test(given)) return Number(given);
  throw inputError(`SLIPWAY_PACK_THREADS is "${given}".`, 'Set it to a number from 1 to 99, or unset it.');
}

/** Compresses small files on every core, this thread included, and hands them back in the order given. */
export class CompressionPool {
  readonly #work: SharedWork;
  readonly #local: BatchCompressor;
  readonly #workers: Worker[] = [];
  readonly #finished = new Map<number, BatchResult>();
  #taken = 0;
  #failure: unknown;
  #wake = (): void => {};

  constructor(files: Batch) {
    const shared = (length: number): Int32Array => new Int32Array(new SharedArrayBuffer(4 * length));
    this.#work = { batches: inBatches(files), counters: shared(2), seen: shared(1 + SLOTS_PER_FILE * files.length) };
    this.#work.counters[ALLOWED] = BATCHES_AHEAD;
    this.#local = new BatchCompressor(this.#work);

    const threads = Math.min(threadCount(), Math.floor(this.#work.batches.length / BATCHES_PER_THREAD));
    const script = workerScript();
    while (script && this.#workers.length < threads - 1) this.#workers.push(this.#startWorker(script));
  }

  async nextBatch(): Promise<Outcome[]> {
    for (;;) {
      const result = this.#finished.get(this.#taken);
      if (result) {
        this.#finished.delete(this.#taken++);
        Atomics.add(this.#work.counters, ALLOWED, 1);
        Atomics.notify(this.#work.counters, ALLOWED);
        return outcomesOf(result);
      }
      if (this.#failure) throw this.#failure;
      const own = this.#local.next();
      if (own) this.#finished.set(own.index, own);
      await (own
        ? setImmediate()
        : new Promise<void>((resolve) => {
            this.#wake = resolve;
          }));
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.#workers.map((worker) => worker.terminate()));
  }

  #startWorker(script: URL): Worker {
    return new Worker(script, { workerData: this.#work, execArgv: [] })
      .on('message', (result: BatchResult) => {
        this.#finished.set(result.index, result);
        this.#wake();
      })
      .on('error', (error) => {
        this.#failure = error;
        this.#wake();
      });
  }
}

/** A script that bundles Slipway has no worker file beside it, and packs on one thread. */
function workerScript(): URL | undefined {
  const script = import.meta.url && new URL('./pack-worker.js', import.meta.url);
  return script && existsSync(script) ? script : undefined;
}

function inBatches(files: Batch): Batch[] {
  const batches: Batch[] = [];
  let start = 0;
  let bytes = 0;
  for (const [index, [, size]] of files.entries()) {
    bytes += size;
    if (bytes < BATCH.bytes && index + 1 - start < BATCH.files && index + 1 < files.length) continue;
    batches.push(files.slice(start, index + 1));
    [start, bytes] = [index + 1, 0];
  }
  return batches;
}
