import { randomBytes } from 'node:crypto';
import type { Cloud } from '../cloud.js';
import type { Call } from '../http/call.js';
import type { Reply } from '../http/reply.js';
import { armError } from './errors.js';

const KEPT = 1000;

/** Registers the answer to polls of `path`, and returns the URL to poll. Like Azure's, it works only with its signature. */
export function offerPoll(cloud: Cloud, call: Call, path: string, answer: (url: string) => Reply): string {
  const signature = randomBytes(8).toString('hex');
  const version = encodeURIComponent(call.query('api-version') ?? '');
  const url = `${cloud.armUrl}${path}?api-version=${version}&t=${Date.now()}&s=${signature}`;
  cloud.operations.set(signature, () => answer(url));
  const [oldest] = cloud.operations.keys();
  if (oldest && cloud.operations.size > KEPT) cloud.operations.delete(oldest);
  return url;
}

export function answerPoll({ cloud, call }: { cloud: Cloud; call: Call }): Reply {
  const answer = cloud.operations.get(call.query('s') ?? '');
  if (!answer) throw armError(404, 'OperationNotFound', 'The operation was not found. Poll the URL exactly as given.');
  return answer();
}

export const retryAfter = ({ settings }: Cloud): Record<string, string> => ({
  'retry-after': String(Math.ceil(settings.retryAfterMs / 1000)),
});

/** The answer while an operation that is followed by its Location runs. */
export const accepted = (cloud: Cloud, location: string): Reply => ({
  status: 202,
  headers: { location, ...retryAfter(cloud) },
});
