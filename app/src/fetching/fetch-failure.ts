export type FetchFailureKind =
  /** We will not fetch it: a private address, another protocol, too large. */
  | 'refused'
  | 'missing'
  /** The server said that it is gone for good. */
  | 'gone'
  | 'unreadable'
  | 'throttled'
  | 'unavailable';

/** Its message is shown to the source's owner. It names hosts but never a whole URL, which can hold an API key. */
export class FetchFailure extends Error {
  constructor(
    readonly kind: FetchFailureKind,
    message: string,
    readonly retryAfterMs?: number,
  ) {
    super(message);
  }

  /** Whether trying the same thing later could work. */
  get isPassing(): boolean {
    return this.kind === 'throttled' || this.kind === 'unavailable';
  }
}

export const isLasting = (error: unknown): error is FetchFailure => error instanceof FetchFailure && !error.isPassing;
