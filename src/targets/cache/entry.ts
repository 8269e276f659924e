import { fstatSync, readSync, writeFileSync } from 'node:fs';
import { at, isRecord, tryParseJson } from '../../common/json.js';
import { digest, readHashing, withFile } from './hashes.js';

// An entry is one file: a line `slipway-cache 1 <header's hash> <header's length>`, the JSON header, then the bytes of
// each output file in the header's order.
const FIRST_LINE = /^slipway-cache 1 ([0-9a-f]{64}) (\d{1,9})\n/;
const MAX_FIRST_LINE_BYTES = 100;
const MAX_HEADER_BYTES = 256 * 1024 * 1024;

export type Stored =
  | { kind: 'folder'; path: string }
  | { kind: 'link'; path: string; to: string }
  | { kind: 'file'; path: string; mode: number; size: number; hash: string };

export type LogLine = readonly [type: 'log' | 'warning', text: string];

export interface Header {
  key: string;
  /** The hash of each dependency's result that the target asked for. */
  consulted: Record<string, string>;
  outputs: Stored[];
  log: LogLine[];
  result?: unknown;
}

export interface Entry {
  readonly header: Header;
  /** Hands over a file's bytes, and says whether they were the right ones. */
  read(output: Stored, onChunk?: (bytes: Buffer) => void): boolean;
}

/** Returns false if an output changed while it was being copied. */
export function writeEntry(path: string, header: Header, locate: (output: string) => string): boolean {
  const json = Buffer.from(JSON.stringify(header));
  return withFile(path, 'wx', (entry) => {
    const append = (bytes: Uint8Array | string): void => writeFileSync(entry, bytes);
    append(`slipway-cache 1 ${digest(json)} ${json.length}\n`);
    append(json);
    return header.outputs.every(
      (output) =>
        output.kind !== 'file' ||
        withFile(locate(output.path), 'r', (file) => readHashing(file, {}, append)).hash === output.hash,
    );
  });
}

/** Undefined unless the open file is a whole entry, of this format, for this key. */
export function readEntry(file: number, key: string): Entry | undefined {
  const bytesAt = (position: number, length: number): Buffer => {
    const bytes = Buffer.alloc(length);
    return bytes.subarray(0, readSync(file, bytes, 0, length, position));
  };
  const [line, hash, length] = FIRST_LINE.exec(bytesAt(0, MAX_FIRST_LINE_BYTES).toString('latin1')) ?? [];
  if (!line || Number(length) > MAX_HEADER_BYTES) return undefined;
  const json = bytesAt(line.length, Number(length));
  const header = digest(json) === hash ? tryParseJson(json.toString()) : undefined;
  if (!isHeader(header) || header.key !== key || !formsATree(header.outputs)) return undefined;

  const starts = new Map<Stored, number>();
  let end = line.length + json.length;
  for (const output of header.outputs) {
    starts.set(output, end);
    if (output.kind === 'file') end += output.size;
  }
  if (end !== fstatSync(file).size) return undefined;
  return {
    header,
    read: (output, onChunk) =>
      output.kind !== 'file' ||
      readHashing(file, { start: starts.get(output), length: output.size }, onChunk).hash === output.hash,
  };
}

function isHeader(value: unknown): value is Header {
  if (!isRecord(value)) return false;
  const { key, consulted, outputs, log } = value;
  const isLogLine = (line: unknown): boolean =>
    Array.isArray(line) && ['log', 'warning'].includes(line[0]) && typeof line[1] === 'string';
  return (
    typeof key === 'string' &&
    isRecord(consulted) &&
    Object.values(consulted).every((hash) => typeof hash === 'string') &&
    Array.isArray(outputs) &&
    outputs.every(isStored) &&
    Array.isArray(log) &&
    log.every(isLogLine)
  );
}

function isStored(value: unknown): boolean {
  const [kind, path, to, mode, size, hash] = ['kind', 'path', 'to', 'mode', 'size', 'hash'].map((key) =>
    at(value, key),
  );
  if (typeof path !== 'string' || !isPlainPath(path)) return false;
  if (kind === 'link') return typeof to === 'string' && /^[^\0]+$/.test(to);
  const isCount = (number: unknown): boolean => Number.isSafeInteger(number) && Number(number) >= 0;
  return (
    kind === 'folder' ||
    (kind === 'file' && isCount(size) && isCount(mode) && Number(mode) <= 0o777 && typeof hash === 'string')
  );
}

function isPlainPath(path: string): boolean {
  const forbidden = process.platform === 'win32' ? /[\0\\:]/ : /\0/;
  const isOurs = /^\.(git|slipway)(\/|$)/i.test(path);
  return !isOurs && !forbidden.test(path) && path.split('/').every((name) => !/^\.{0,2}$/.test(name));
}

/** No path comes twice, and none lies beneath a file or a link, through which it could be written elsewhere. */
function formsATree(outputs: readonly Stored[]): boolean {
  const leaves = new Set(outputs.flatMap(({ kind, path }) => (kind === 'folder' ? [] : path.toLowerCase())));
  const isBeneathALeaf = (path: string): boolean => {
    for (let end = path.indexOf('/'); end > 0; end = path.indexOf('/', end + 1)) {
      if (leaves.has(path.slice(0, end))) return true;
    }
    return false;
  };
  const paths = outputs.map(({ path }) => path);
  return new Set(paths).size === paths.length && !paths.some((path) => isBeneathALeaf(path.toLowerCase()));
}
