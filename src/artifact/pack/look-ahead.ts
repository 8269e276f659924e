import { statSync } from 'node:fs';
import { type FileFacts, reading } from './source-file.js';
import { sharedIntegers, type Threads } from './threads.js';

const FILES_PER_JOB = 1024;

/** With fewer files than this, a worker takes longer to start than it saves. */
const WORTH_A_WORKER = 3 * FILES_PER_JOB;

const COLUMNS = 5;
const [WAITING, ANSWERED, NOT_WANTED] = [0, 1, 2];

export interface StatJob {
  readonly kind: 'stat';
  /** Joined by NULs, since one string passes between threads far faster than many. */
  readonly paths: string;
  readonly states: Int32Array;
  readonly rows: Float64Array;
}

/** Has a worker stat files while this thread is busy with something else. */
export class LookAhead<File extends { readonly source: string | Buffer }> {
  readonly #threads: Threads;
  readonly #files: File[] = [];
  readonly #jobs: StatJob[] = [];

  constructor(threads: Threads) {
    this.#threads = threads;
  }

  add(file: File): void {
    if (this.#files.push(file) % FILES_PER_JOB !== 0 || this.#files.length < WORTH_A_WORKER) return;
    for (let start = this.#jobs.length * FILES_PER_JOB; start < this.#files.length; start += FILES_PER_JOB) {
      const paths = this.#files
        .slice(start, start + FILES_PER_JOB)
        .map(({ source }) => (typeof source === 'string' ? source : ''));
      const rows = new Float64Array(new SharedArrayBuffer(FILES_PER_JOB * COLUMNS * Float64Array.BYTES_PER_ELEMENT));
      const job: StatJob = { kind: 'stat', paths: paths.join('\0'), states: sharedIntegers(FILES_PER_JOB), rows };
      this.#jobs.push(job);
      this.#threads.share(job, 1);
    }
  }

  /** The worker starts from the first file and this from the last, so the two meet without doing anything twice. */
  *backwards(): Generator<[file: File, facts: FileFacts | undefined]> {
    for (let file = this.#files.pop(); file; file = this.#files.pop()) {
      const { source } = file;
      if (typeof source !== 'string') yield [file, undefined];
      else yield [file, this.#answer(this.#files.length) ?? reading(source, () => statSync(source))];
    }
  }

  #answer(index: number): FileFacts | undefined {
    const job = this.#jobs[Math.floor(index / FILES_PER_JOB)];
    const row = index % FILES_PER_JOB;
    if (!job || Atomics.compareExchange(job.states, row, WAITING, NOT_WANTED) !== ANSWERED) return undefined;
    const cell = (column: number): number => job.rows[row * COLUMNS + column] ?? 0;
    return { size: cell(0), mtimeMs: cell(1), ctimeMs: cell(2), ino: cell(3), mode: cell(4) };
  }
}

export function runStatJob({ paths, states, rows }: StatJob): void {
  for (const [row, path] of paths.split('\0').entries()) {
    if (Atomics.load(states, row) === NOT_WANTED) continue;
    try {
      const { size, mtimeMs, ctimeMs, ino, mode } = statSync(path);
      rows.set([size, mtimeMs, ctimeMs, ino, mode], row * COLUMNS);
      Atomics.store(states, row, ANSWERED);
    } catch {
      // The other thread tries it again, and words the failure.
    }
  }
}
