import { setMaxListeners } from 'node:events';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../common/errors.js';

const SLICE_MS = 8;
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Everything that goes on in the background, so that closing can cut it short and wait for its end. */
export class Lifetime {
  readonly #closing = new AbortController();
  readonly #running = new Set<Promise<void>>();
  readonly signal: AbortSignal = this.#closing.signal;
  #sliceEnd = 0;

  constructor() {
    setMaxListeners(0, this.signal);
  }

  /** Rejects when the emulator closes. */
  async sleep(ms: number): Promise<void> {
    await sleep(Math.min(Math.max(0, ms), LONGEST_TIMER_MS), undefined, { signal: this.signal });
  }

  /** Called between small synchronous steps: they are much the fastest way through many files, but others must be served. */
  async breathe(): Promise<void> {
    if (performance.now() < this.#sliceEnd) return;
    await nextTurn();
    this.signal.throwIfAborted();
    this.#sliceEnd = performance.now() + SLICE_MS;
  }

  /** Never rejects. */
  background(work: () => Promise<unknown>): Promise<void> {
    const done: Promise<void> = work()
      .catch((error) => {
        if (!this.signal.aborted) process.emitWarning(`The emulator failed in the background: ${messageOf(error)}`);
      })
      .then(() => void this.#running.delete(done));
    this.#running.add(done);
    return done;
  }

  after(ms: number, work: () => unknown): void {
    this.background(() => this.sleep(ms).then(work));
  }

  async end(): Promise<void> {
    this.#closing.abort();
    while (this.#running.size > 0) await Promise.all(this.#running);
  }
}
