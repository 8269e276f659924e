import type * as z from 'zod';
import type { Reply } from './fetch.ts';
import { FetchFailure } from './fetch-failure.ts';

const msUntil = (date: string | undefined, now: Date): number => Date.parse(date ?? '') - now.getTime() || 0;

function retryAfterMs({ headers: { 'retry-after': value } }: Reply, now: Date): number {
  return /^\d+$/.test(value ?? '') ? Number(value) * 1000 : msUntil(value, now);
}

/** How long the server says that this reply stays good. */
export function freshForMs({ headers }: Reply, now: Date): number {
  const maxAge = /(?:^|[\s,])max-age=(\d+)/i.exec(headers['cache-control'] ?? '')?.[1];
  return maxAge ? Number(maxAge) * 1000 : msUntil(headers.expires, now);
}

export function assertSuccess(reply: Reply, now: Date): void {
  const { status } = reply;
  if (status >= 200 && status < 300) return;
  const { host } = new URL(reply.url);
  if (status === 429 || (status === 503 && reply.headers['retry-after'])) {
    throw new FetchFailure('throttled', `${host} asked us to slow down.`, retryAfterMs(reply, now));
  }
  if (status === 410) throw new FetchFailure('gone', `${host} says that this source is gone for good. Remove it.`);
  if (status >= 500 || status === 408) throw new FetchFailure('unavailable', `${host} is having trouble (${status}).`);
  throw new FetchFailure('missing', `${host} answered ${status}. Check that the source exists and is public.`);
}

/** Undefined if the body is not JSON of that shape. */
export function jsonIfAny<T>({ body }: Reply, shape: z.ZodType<T>): T | undefined {
  try {
    return shape.parse(JSON.parse(new TextDecoder().decode(body)));
  } catch {
    return undefined;
  }
}

export function jsonOf<T>(reply: Reply, shape: z.ZodType<T>, now: Date): T {
  assertSuccess(reply, now);
  const json = jsonIfAny(reply, shape);
  if (json === undefined)
    throw new FetchFailure('unreadable', `${new URL(reply.url).host} sent a reply that we cannot read.`);
  return json;
}
