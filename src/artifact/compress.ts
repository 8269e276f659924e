import { constants, crc32, deflateRawSync } from 'node:zlib';
import { DEFLATED, STORED } from './entry.js';

export const LEVEL = 6;

export interface Compressed {
  readonly method: number;
  readonly crc32: number;
  readonly data: Uint8Array;
}

/** Deflates a file's contents, or hands them back as they are if that would not make them smaller. */
export function compress(contents: Uint8Array): Compressed {
  const chunkSize = Math.max(contents.length, constants.Z_MIN_CHUNK);
  const deflated = contents.length > 0 ? deflateRawSync(contents, { level: LEVEL, chunkSize }) : contents;
  const shrank = deflated.length < contents.length;
  return { method: shrank ? DEFLATED : STORED, crc32: crc32(contents), data: shrank ? deflated : contents };
}
