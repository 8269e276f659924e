const EARLIEST = Date.UTC(1981, 0, 1);
const LATEST = Date.UTC(2107, 0, 1);
const CONTENT_EPOCH = Date.UTC(1990, 0, 1);
const TICK_MS = 2000;
const CONTENT_TICKS = (Date.UTC(2020, 0, 1) - CONTENT_EPOCH) / TICK_MS;

/**
 * A past time that depends on a file's contents alone. Kudu skips a file whose time is unchanged, so one fixed date
 * would make a reproducible zip silently stale.
 */
export function contentTime(hash: number): number {
  return dosTime(CONTENT_EPOCH + (hash % CONTENT_TICKS) * TICK_MS);
}

/** In UTC, which is what App Service runs in, and held to the years that the format can store. */
export function dosTime(epochMs: number): number {
  const at = new Date(Math.min(Math.max(epochMs, EARLIEST), LATEST));
  const date = ((at.getUTCFullYear() - 1980) << 9) | ((at.getUTCMonth() + 1) << 5) | at.getUTCDate();
  const time = (at.getUTCHours() << 11) | (at.getUTCMinutes() << 5) | (at.getUTCSeconds() >> 1);
  return date * 0x10000 + time;
}
