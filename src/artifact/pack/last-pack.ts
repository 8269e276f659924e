import { closeSync, fstatSync, openSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { SlipwayError } from '../../common/errors.js';
import { at, listAt, textAt, tryParseJson } from '../../common/json.js';
import { COMPRESSOR, hashOf } from '../compress.js';
import { writeWholeFile } from '../whole-file.js';
import type { Extent } from '../zip-writer.js';
import { type SourceFile, stampOf } from './source-file.js';

const FORMAT = 1;

/** Where some contents lie in a zip, compressed. */
export interface StoredContents extends Extent {
  readonly method: number;
  readonly crc32: number;
}

/** What is remembered of a zip, so that the next pack to the same path can copy from it or leave it alone. */
export interface PackRecord {
  /** A hash of everything that decides the zip's bytes. */
  readonly recipe: string;
  readonly zipStamp: string;
  readonly problems: readonly string[];
  /** By hash. */
  readonly contents: ReadonlyMap<string, StoredContents>;
}

type Row = [name: string, stamp: string, hash: string, method: number, crc32: number, offset: number, length: number];

const isRow = (row: unknown): row is Row =>
  Array.isArray(row) &&
  row.length === 7 &&
  row.every((cell, column) => typeof cell === (column < 3 ? 'string' : 'number'));

export interface LastPack extends PackRecord {
  /** The open zip. Holding it keeps its bytes ours even if another pack replaces it meanwhile. */
  readonly fd: number;
  readonly files: ReadonlyMap<string, { stamp: string; hash: string }>;
  close(): void;
}

/** Undefined unless the zip is still the very file that the record describes. */
export function openLastPack(zip: string): LastPack | undefined {
  let fd: number | undefined;
  const close = (): void => {
    if (fd !== undefined) closeSync(fd);
    fd = undefined;
  };
  try {
    const zipStamp = stampOf(statSync(zip));
    const json = tryParseJson(readFileSync(recordPath(zip), 'utf8'));
    const rows = listAt(json, 'files');
    const isCurrent =
      at(json, 'format') === FORMAT && at(json, 'compressor') === COMPRESSOR && at(json, 'zipStamp') === zipStamp;
    if (!isCurrent || !rows.every(isRow)) return undefined;
    fd = openSync(zip, 'r');
    if (stampOf(fstatSync(fd)) !== zipStamp) throw new Error('The zip was replaced just now.');

    const files = new Map<string, { stamp: string; hash: string }>();
    const contents = new Map<string, StoredContents>();
    for (const [name, stamp, hash, method, crc32, offset, compressedSize] of rows) {
      files.set(name, { stamp, hash });
      contents.set(hash, { method, crc32, offset, compressedSize });
    }
    return {
      fd,
      close,
      files,
      contents,
      zipStamp,
      recipe: textAt(json, 'recipe') ?? '',
      problems: listAt(json, 'problems').map(String),
    };
  } catch {
    // The record only saves time, so whatever is wrong with it just means a cold pack.
    close();
    return undefined;
  }
}

export async function rememberPack(zip: string, files: readonly SourceFile[], record: PackRecord): Promise<void> {
  const rows = files.flatMap(({ name, stamp, isSettled, hash = '' }): Row[] => {
    const stored = record.contents.get(hash);
    return stored
      ? [[name, isSettled ? stamp : '', hash, stored.method, stored.crc32, stored.offset, stored.compressedSize]]
      : [];
  });
  const { recipe, zipStamp, problems } = record;
  const json = JSON.stringify({ format: FORMAT, compressor: COMPRESSOR, zipStamp, recipe, problems, files: rows });
  const path = recordPath(zip);
  try {
    await writeWholeFile(path, (fd) => {
      writeFileSync(fd, json);
      writeFileSync(resolve(dirname(path), '.gitignore'), '*\n');
    });
  } catch (error) {
    // A read-only working folder costs the next pack time, and nothing else.
    if (!(error instanceof SlipwayError)) throw error;
  }
}

function recordPath(zip: string): string {
  return resolve('.slipway/pack', `${hashOf(Buffer.from(zip)).slice(0, 16)}.json`);
}
