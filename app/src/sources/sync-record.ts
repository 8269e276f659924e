import type { Updateable } from 'kysely';
import { dayMs, plus } from '../core/time.ts';
import type { FetchFailure } from '../fetching/fetch-failure.ts';
import type { Harvest } from '../platforms/platform.ts';
import type { Tables } from '../storage/tables.ts';

/** What a sync leaves on its source's row. */
export type SyncRecord = Updateable<Tables['sources']>;

export interface Timing {
  now: Date;
  intervalMs: number;
}

export const unleased = { lease: null, leased_until: null };

const withinADay = (now: Date, ...waitsMs: number[]): Date => plus(now, Math.min(Math.max(0, ...waitsMs), dayMs));

export const recordOfSuccess = (
  { bookmark, freshForMs = 0, isFinished }: Harvest,
  { startedAt, now, intervalMs }: Timing & { startedAt: Date },
): SyncRecord => ({
  ...unleased,
  bookmark: JSON.stringify(bookmark),
  synced_at: startedAt,
  next_sync_at: isFinished ? null : withinADay(now, intervalMs, freshForMs),
  failures: 0,
  error: null,
});

/** The bookmark and the time of the last good sync stay as they were, so that nothing is skipped. */
export function recordOfFailure(
  failure: FetchFailure,
  failuresBefore: number,
  { now, intervalMs }: Timing,
): SyncRecord {
  const { kind, message, retryAfterMs = 0 } = failure;
  return {
    lease: null,
    // Holding the lease keeps even the owner's "sync now" from ignoring a Retry-After.
    leased_until: retryAfterMs > 0 ? withinADay(now, retryAfterMs) : null,
    next_sync_at: kind === 'gone' ? null : withinADay(now, intervalMs * 2 ** failuresBefore, retryAfterMs),
    failures: failuresBefore + 1,
    error: message,
  };
}
