import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { textAt } from '../../common/json.js';
import { writeAtomically } from '../../common/state.js';
import { type FileSet, statOrNothing } from '../../steps/file-set.js';
import { digestOfHashes, FileHashes, type Hashes, hasSettled, readRecord } from './hashes.js';

const FORMAT = 1;
const FIELDS = 5;

/** The contents of a target's inputs at one moment. */
export interface Snapshot {
  readonly digest: string;
  readonly count: number;
  /** The hash of each file. Being executable counts as part of the content. */
  each(): Hashes;
}

/** Takes snapshots. When no file's `stat` has changed, not even the saved hash of each file is read. */
export class InputHashes {
  /** The key of the target's last success here. */
  lastKey: string | undefined;
  #listing: string | undefined;
  #digest: string | undefined;
  #files: FileHashes | undefined;
  readonly #saved: string;

  constructor(private readonly folder: string) {
    const saved = readRecord(join(folder, 'summary.json'), FORMAT);
    this.lastKey = textAt(saved, 'lastKey');
    this.#listing = textAt(saved, 'listing');
    this.#digest = textAt(saved, 'digest');
    this.#saved = this.#summary();
  }

  snapshot(set: FileSet, paths: readonly string[]): Snapshot {
    const numbers = new Float64Array(paths.length * FIELDS).fill(-1);
    let newest = 0;
    paths.forEach((path, index) => {
      const stats = statOrNothing(statSync, set.absolute(path));
      if (!stats) return;
      const at = index * FIELDS;
      numbers[at] = stats.size;
      numbers[at + 1] = stats.mtimeMs;
      numbers[at + 2] = stats.ctimeMs;
      numbers[at + 3] = stats.ino;
      numbers[at + 4] = stats.mode;
      newest = Math.max(newest, stats.ctimeMs);
    });
    const listing = createHash('sha256').update(paths.join('\0')).update(numbers).digest('hex');
    let hashes: Hashes | undefined;
    const each = (): Hashes => {
      hashes ??= this.#hashEach(set, paths, numbers);
      return hashes;
    };
    if (listing !== this.#listing || !this.#digest) {
      const isTrustworthy = hasSettled(newest);
      this.#digest = digestOfHashes(each());
      this.#listing = isTrustworthy ? listing : undefined;
    }
    return { digest: this.#digest, count: paths.length, each };
  }

  save(): void {
    this.#files?.save();
    if (this.#summary() !== this.#saved) writeAtomically(join(this.folder, 'summary.json'), this.#summary());
  }

  #summary(): string {
    return JSON.stringify({ format: FORMAT, lastKey: this.lastKey, listing: this.#listing, digest: this.#digest });
  }

  #hashEach(set: FileSet, paths: readonly string[], numbers: Float64Array): Hashes {
    this.#files ??= new FileHashes(join(this.folder, 'inputs.json'));
    const hashes = new Map<string, string>();
    for (const [index, path] of paths.entries()) {
      const [size = -1, mtimeMs = 0, ctimeMs = 0, ino = 0, mode = 0] = numbers.subarray(index * FIELDS);
      if (size >= 0)
        hashes.set(path, this.#files.of(set, path, { size, mtimeMs, ctimeMs, ino }) + (mode & 0o100 ? 'x' : ''));
    }
    return hashes;
  }
}
