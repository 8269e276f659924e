import { resolve } from 'node:path';
import { inputError } from '../../common/errors.js';

const DEFAULT_MAX_MB = 2048;

export interface CacheSettings {
  maxBytes: number;
  /** A folder, or a Blob container with its signature. */
  shared: string | URL | undefined;
  readOnly: boolean;
}

export function cacheSettings(env: NodeJS.ProcessEnv = process.env): CacheSettings {
  const { SLIPWAY_CACHE_DIR: folder, SLIPWAY_CACHE_URL: url, SLIPWAY_CACHE_MAX_MB: size } = env;
  const readOnly = env.SLIPWAY_CACHE_READ_ONLY?.trim().toLowerCase() || 'false';
  if (!['true', '1', 'false', '0'].includes(readOnly)) {
    throw inputError(`SLIPWAY_CACHE_READ_ONLY is "${readOnly}".`, 'Set it to true or false.');
  }
  const megabytes = size ? Number(size) : DEFAULT_MAX_MB;
  if (!(megabytes > 0)) throw inputError(`SLIPWAY_CACHE_MAX_MB is "${size}".`, 'Set it to a number above 0.');
  if (folder && url) throw inputError('SLIPWAY_CACHE_DIR and SLIPWAY_CACHE_URL are both set.', 'Keep one of them.');
  return {
    maxBytes: megabytes * 1024 * 1024,
    shared: url ? containerUrl(url) : folder ? resolve(folder) : undefined,
    readOnly: readOnly === 'true' || readOnly === '1',
  };
}

function containerUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const isLocal = url?.protocol === 'http:' && /^(localhost|127(\.\d+){3}|\[::1\])$/.test(url.hostname);
  if (url && (url.protocol === 'https:' || isLocal) && url.pathname.length > 1) return url;
  // The value is not quoted, since it holds a signature.
  throw inputError(
    'SLIPWAY_CACHE_URL is not the https address of a container.',
    'Set it to https://ACCOUNT.blob.core.windows.net/CONTAINER?SAS.',
  );
}
