import { createHash } from 'node:crypto';
import { closeSync, openSync, readFileSync, readSync, type Stats } from 'node:fs';
import { at, listAt, tryParseJson } from '../../common/json.js';
import { writeAtomically } from '../../common/state.js';
import type { FileSet } from '../../steps/file-set.js';

const FORMAT = 1;
const CHUNK_BYTES = 1024 * 1024;

export const digest = (data: string | Uint8Array): string => createHash('sha256').update(data).digest('hex');

let chunk: Buffer | undefined;

/** Reads up to `length` bytes of an open file through one reused buffer, and returns their hash and count. */
export function readHashing(
  file: number,
  { start = 0, length = Infinity },
  onChunk?: (bytes: Buffer) => void,
): { hash: string; size: number } {
  chunk ??= Buffer.allocUnsafe(CHUNK_BYTES);
  const hasher = createHash('sha256');
  let size = 0;
  for (;;) {
    const count = readSync(file, chunk, 0, Math.min(CHUNK_BYTES, length - size), start + size);
    if (count === 0) return { hash: hasher.digest('hex'), size };
    hasher.update(chunk.subarray(0, count));
    onChunk?.(chunk.subarray(0, count));
    size += count;
  }
}

export function withFile<Result>(path: string, flags: string, use: (file: number) => Result): Result {
  const file = openSync(path, flags);
  try {
    return use(file);
  } finally {
    closeSync(file);
  }
}

export type Hashes = ReadonlyMap<string, string>;

export function digestOfHashes(hashes: Hashes): string {
  let text = '';
  for (const [name, hash] of hashes) text += `${name}\0${hash}\0`;
  return digest(text);
}

/** A file written twice within one tick of the file system's clock has the same `stat` both times. */
export function hasSettled(ctimeMs: number): boolean {
  const tickMs = ctimeMs % 1000 === 0 ? 2000 : 50;
  return Date.now() - ctimeMs > tickMs;
}

/** What is known of a file for as long as its size, times and inode stay the same. */
type Known = readonly [path: string, size: number, mtimeMs: number, ctimeMs: number, inode: number, hash: string];

const isKnown = (value: unknown): value is Known => Array.isArray(value) && typeof value[5] === 'string';

/** One target's file hashes, kept between runs so that an unchanged file costs one `stat`. */
export class FileHashes {
  readonly #known = new Map<string, Known>();
  readonly #used = new Set<Known>();
  #changed = false;

  constructor(private readonly file: string) {
    const saved = readRecord(file, FORMAT);
    for (const known of listAt(saved, 'files')) if (isKnown(known)) this.#known.set(known[0], known);
  }

  of(
    set: FileSet,
    path: string,
    { size, mtimeMs, ctimeMs, ino }: Pick<Stats, 'size' | 'mtimeMs' | 'ctimeMs' | 'ino'>,
  ): string {
    let known = this.#known.get(path);
    if (!known || known[1] !== size || known[2] !== mtimeMs || known[3] !== ctimeMs || known[4] !== ino) {
      const isTrustworthy = hasSettled(ctimeMs);
      const { hash } = withFile(set.absolute(path), 'r', (file) => readHashing(file, {}));
      if (!isTrustworthy) return hash;
      known = [path, size, mtimeMs, ctimeMs, ino, hash];
      this.#known.set(path, known);
      this.#changed = true;
    }
    this.#used.add(known);
    return known[5];
  }

  save(): void {
    if (!this.#changed) return;
    writeAtomically(this.file, JSON.stringify({ format: FORMAT, files: [...this.#used] }));
  }
}

/** A JSON file of ours. One that is missing, damaged or of another format is as good as none. */
export function readRecord(file: string, format: number): unknown {
  try {
    const record = tryParseJson(readFileSync(file, 'utf8'));
    return at(record, 'format') === format ? record : undefined;
  } catch {
    return undefined;
  }
}
