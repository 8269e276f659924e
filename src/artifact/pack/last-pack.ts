import { closeSync, fstatSync, openSync, readFileSync, type Stats, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { SlipwayError } from '../../common/errors.js';
import { hashOf } from '../compress.js';
import { writeWholeFile } from '../whole-file.js';
import { PackRecord, type PackSummary } from './pack-record.js';
import type { SourceFile } from './source-file.js';

/** The zip that is already at the output's path, with what was remembered of it. */
export class LastPack {
  readonly record: PackRecord;
  /** Holding the zip open keeps its bytes ours, even if another pack replaces it meanwhile. */
  readonly fd: number;
  #isOpen = true;

  private constructor(record: PackRecord, fd: number) {
    this.record = record;
    this.fd = fd;
  }

  /** Undefined unless the zip is still the very file that the record describes. */
  static open(zip: string): LastPack | undefined {
    try {
      const record = PackRecord.parse(readFileSync(recordPath(zip)));
      if (!record) return undefined;
      const fd = openSync(zip, 'r');
      if (record.summary.zipStamp === zipStampOf(fstatSync(fd))) return new LastPack(record, fd);
      closeSync(fd);
    } catch {
      // The record only saves time, so a missing or unreadable one just means a cold pack.
    }
    return undefined;
  }

  close(): void {
    if (this.#isOpen) closeSync(this.fd);
    this.#isOpen = false;
  }
}

export function zipStampOf({ size, mtimeMs, ctimeMs, ino }: Stats): string {
  return [size, mtimeMs, ctimeMs, ino].join(' ');
}

export async function rememberPack(zip: string, summary: PackSummary, files: readonly SourceFile[]): Promise<void> {
  const path = recordPath(zip);
  try {
    await writeWholeFile(path, (fd) => {
      writeFileSync(fd, PackRecord.format(summary, files));
      writeFileSync(join(dirname(path), '.gitignore'), '*\n');
    });
  } catch (error) {
    // A read-only working folder costs the next pack time, and nothing else.
    if (!(error instanceof SlipwayError)) throw error;
  }
}

function recordPath(zip: string): string {
  return resolve('.slipway/pack', hashOf(Buffer.from(zip)).slice(0, 16));
}
