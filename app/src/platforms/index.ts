import { refuseField } from '../core/outcome.ts';
import type { Platform } from '../specification/shapes.ts';
import { anyFeed } from './feed.ts';
import { medium } from './medium.ts';
import type { PlatformClient } from './platform.ts';
import { stackOverflow } from './stack-overflow.ts';
import { wordpress } from './wordpress.ts';
import { youtube } from './youtube.ts';

/** A place that a member wants to name, but that we cannot read. */
const other: PlatformClient = {
  readAccessId: (typed) => (typed.length > 0 && typed.length <= 200 ? typed : undefined),
  accessIdHint: 'Enter a name or an address of up to 200 characters.',
  harvest: async () => ({ items: [], bookmark: {}, isFinished: true }),
};

export const platforms = [
  'youtube',
  'wordpress',
  'stackoverflow',
  'medium',
  'rss feed',
  'other',
] as const satisfies Platform[];

export const clients: Record<Platform, PlatformClient> = {
  youtube,
  wordpress,
  stackoverflow: stackOverflow,
  medium,
  'rss feed': anyFeed,
  other,
};

export function readAccessId(platform: Platform, typed: string): string {
  const accessId = clients[platform].readAccessId(typed.trim());
  if (accessId === undefined) throw refuseField('accessId', clients[platform].accessIdHint);
  return accessId;
}
