import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 25;

export interface PackProgress {
  readonly doneBytes: number;
  readonly totalBytes: number;
}

/** Packing is synchronous because that is three times faster. This keeps signals, timers and other targets alive. */
export class Pace {
  doneBytes = 0;
  totalBytes = 0;
  readonly #signals: readonly (AbortSignal | undefined)[];
  readonly #onProgress: (progress: PackProgress) => void;
  #sliceEnds = 0;

  constructor(signals: readonly (AbortSignal | undefined)[], onProgress: (progress: PackProgress) => void) {
    this.#signals = signals;
    this.#onProgress = onProgress;
  }

  /** Awaiting once a file costs more than asking first. */
  get isDue(): boolean {
    return performance.now() >= this.#sliceEnds;
  }

  async breathe(): Promise<void> {
    if (this.isDue) await this.checkpoint();
  }

  async checkpoint(): Promise<void> {
    this.#onProgress({ doneBytes: this.doneBytes, totalBytes: this.totalBytes });
    await setImmediate();
    for (const signal of this.#signals) signal?.throwIfAborted();
    this.#sliceEnds = performance.now() + SLICE_MS;
  }
}
