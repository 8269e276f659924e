import { createHash, timingSafeEqual } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { tryParseJson } from '../../common/json.js';
import { Refusal, text } from './reply.js';

const MAX_BODY_BYTES = 4 * 1024 * 1024;
const MAX_JSON_DEPTH = 200;

/** One request, as a handler sees it. */
export class Call {
  readonly method: string;
  /** Still percent-encoded, and with any `..` that the client sent. */
  readonly path: string;
  readonly search: string;
  /** How much of the body has been read. */
  bytes = 0;
  /** The site that the request turned out to be about. */
  site: string | undefined;

  constructor(readonly request: IncomingMessage) {
    const [path = '/', ...search] = (request.url ?? '/').split('?');
    this.method = request.method ?? 'GET';
    this.path = path;
    this.search = search.join('?');
  }

  header(name: string): string | undefined {
    return this.request.headers[name]?.toString();
  }

  /** Azure ignores the case of a parameter's name. */
  query(name: string): string | undefined {
    return [...new URLSearchParams(this.search)].find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1];
  }

  flag(name: string): boolean | undefined {
    const value = this.query(name)?.toLowerCase();
    return value ? value === 'true' : undefined;
  }

  /** What follows the scheme's name in the Authorization header. */
  credential(scheme: 'bearer' | 'basic'): string | undefined {
    const [given, value] = this.header('authorization')?.split(' ') ?? [];
    return given?.toLowerCase() === scheme ? value : undefined;
  }

  async *chunks(maxBytes: number): AsyncGenerator<Buffer> {
    const tooLarge = (): Refusal =>
      new Refusal(text(413, `The request body is larger than the limit of ${maxBytes} bytes.`));
    if (Number(this.header('content-length')) > maxBytes) throw tooLarge();
    for await (const chunk of this.request.iterator({ destroyOnReturn: false })) {
      this.bytes += chunk.length;
      if (this.bytes > maxBytes) throw tooLarge();
      yield chunk;
    }
  }

  async text(): Promise<string> {
    const chunks = [];
    for await (const chunk of this.chunks(MAX_BODY_BYTES)) chunks.push(chunk);
    return Buffer.concat(chunks).toString();
  }

  /** Undefined when the body is not JSON. */
  async json(): Promise<unknown> {
    const value = tryParseJson(await this.text());
    if (nestsDeeper(value, MAX_JSON_DEPTH)) {
      throw new Refusal(text(400, `The request body nests more than ${MAX_JSON_DEPTH} levels deep.`));
    }
    return value;
  }

  /** Streams the body to a file, and leaves none if it does not arrive whole. */
  async save(path: string, maxBytes: number): Promise<void> {
    try {
      await pipeline(this.chunks(maxBytes), createWriteStream(path, { highWaterMark: 1024 * 1024 }));
    } catch (error) {
      await rm(path, { force: true });
      throw error;
    }
  }
}

function nestsDeeper(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((inner) => nestsDeeper(inner, levels - 1));
}

export function secretsMatch(given: string | null | undefined, expected: string): boolean {
  const digest = (value: string): Buffer => createHash('sha256').update(value).digest();
  return typeof given === 'string' && timingSafeEqual(digest(given), digest(expected));
}
