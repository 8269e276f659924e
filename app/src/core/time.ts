import { setTimeout } from 'node:timers/promises';
import type { Clock } from './outside.ts';

export const minuteMs = 60_000;
export const hourMs = 60 * minuteMs;
export const dayMs = 24 * hourMs;

export const plus = (date: Date, ms: number): Date => new Date(date.getTime() + ms);

export const systemClock: Clock = {
  now: () => new Date(),
  sleep: (ms, signal) => setTimeout(ms, undefined, { signal }),
};
