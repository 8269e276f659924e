import { inputError } from '../../common/errors.js';
import type { CheckOptions, SmokeTest } from '../options.js';
import { sitePath } from './probe.js';

/** A little over the 230 s that App Service gives a container to start. */
const DEFAULT_HEALTH_TIMEOUT_MS = 240_000;

export interface Checks {
  /** Undefined where the caller left it open. */
  health: string | undefined;
  healthTimeoutMs: number;
  smoke: readonly SmokeTest[];
  watchMs: number;
}

export function checksFrom({
  health,
  healthTimeoutMs = DEFAULT_HEALTH_TIMEOUT_MS,
  smoke = [],
  watchMs = 0,
}: CheckOptions): Checks {
  if (!(healthTimeoutMs > 0 && Number.isFinite(healthTimeoutMs))) {
    throw inputError('The health timeout must be more than 0.', 'Give the app some seconds to start.');
  }
  return {
    health: health === undefined ? undefined : sitePath(health, 'The health path'),
    healthTimeoutMs,
    smoke: smoke.map((test) => {
      if (typeof test === 'function') return test;
      const request = typeof test === 'string' ? { path: test } : test;
      return { ...request, path: sitePath(request.path, 'The smoke test') };
    }),
    watchMs,
  };
}
