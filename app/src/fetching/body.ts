import type { IncomingMessage } from 'node:http';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { FetchFailure } from './fetch-failure.ts';

/** Stack Exchange compresses unasked, and some proxies unpack a body yet leave its header, so the bytes decide. */
function unpackerFor(bytes: Buffer, encoding: string | undefined) {
  if (bytes.length < 2) return undefined;
  const magic = bytes.readUInt16BE();
  if (magic === 0x1f8b) return promisify(zlib.gunzip);
  if (bytes[0] === 0x78 && magic % 31 === 0) return promisify(zlib.inflate);
  if (encoding === 'br') return promisify(zlib.brotliDecompress);
  // Brotli and bare deflate have no magic bytes.
  return encoding === 'deflate' && !/^\s*[<{[]/.test(bytes.toString('latin1', 0, 1))
    ? promisify(zlib.inflateRaw)
    : undefined;
}

export async function readBody(response: IncomingMessage, host: string, maxBytes: number): Promise<Buffer> {
  const tooLarge = () =>
    new FetchFailure('refused', `${host} sent more than ${maxBytes / 1e6} MB. Use a shorter feed.`);
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response) {
    size += chunk.length;
    if (size > maxBytes) throw tooLarge();
    chunks.push(chunk);
  }
  const bytes = Buffer.concat(chunks);
  const unpack = unpackerFor(bytes, response.headers['content-encoding']);
  if (!unpack) return bytes;
  return unpack(bytes, { maxOutputLength: maxBytes }).catch((error) => {
    throw error instanceof RangeError ? tooLarge() : new FetchFailure('unavailable', `${host} sent a damaged reply.`);
  });
}
