import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 25;

export interface PackProgress {
  readonly doneBytes: number;
  readonly totalBytes: number;
}

/** Whoever runs the pack: a target, or the command line. */
export interface Observer {
  readonly signal: AbortSignal | undefined;
  onProgress(progress: PackProgress): void;
}

/** Packing is synchronous because that is three times faster. This keeps signals, timers and other targets alive. */
export class Pace {
  doneBytes = 0;
  totalBytes = 0;
  readonly #observer: Observer;
  readonly #signal: AbortSignal | undefined;
  #sliceEnds = 0;

  constructor(observer: Observer, signal: AbortSignal | undefined) {
    this.#observer = observer;
    this.#signal = signal;
  }

  /** Awaiting once a file costs more than asking first. */
  get isDue(): boolean {
    return performance.now() >= this.#sliceEnds;
  }

  async breathe(): Promise<void> {
    if (this.isDue) await this.checkpoint();
  }

  async checkpoint(): Promise<void> {
    this.#observer.onProgress({ doneBytes: this.doneBytes, totalBytes: this.totalBytes });
    await setImmediate();
    this.#observer.signal?.throwIfAborted();
    this.#signal?.throwIfAborted();
    this.#sliceEnds = performance.now() + SLICE_MS;
  }
}
