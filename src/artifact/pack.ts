import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { inputError } from '../common/errors.js';
import { compress } from './compress.js';
import { contentTime } from './entry-time.js';
import { BUILD_ID_LENGTH, formatReleaseFile, RELEASE_FILE } from './release-file.js';
import { secretByName } from './secret-files.js';
import { writeWholeFile } from './whole-file.js';
import { ZipWriter } from './zip-writer.js';

export interface PackOptions {
  from: string;
  to: string;
  label?: string | undefined;
  signal?: AbortSignal | undefined;
}

export interface PackResult {
  build: string;
  files: number;
  bytes: number;
  zip: string;
}

export async function packFolder({ from, to, label, signal }: PackOptions): Promise<PackResult> {
  if (!statSync(from, { throwIfNoEntry: false })?.isDirectory()) {
    throw inputError(`${from} is not a folder.`, 'Name the folder that holds the built app.');
  }
  const zip = resolve(to);
  const list = (prefix: string): string[] =>
    readdirSync(join(from, prefix)).flatMap((base) => {
      const path = resolve(from, prefix + base);
      if (['.git', '.slipway'].includes(base) || secretByName(base) || path === zip) return [];
      return statSync(path).isDirectory() ? list(`${prefix}${base}/`) : [prefix + base];
    });
  const names = list('').filter((name) => name !== RELEASE_FILE);
  return writeWholeFile(to, async (fd) => {
    const writer = new ZipWriter(fd);
    const id = createHash('sha256');
    const add = (name: string, mode: number, contents: Buffer): void => {
      const hash = createHash('sha256').update(contents).digest();
      const { method, crc32, data } = compress(contents);
      const dosTime = contentTime(hash.readUIntBE(0, 6));
      writer.add({ name, mode, method, crc32, dosTime, size: contents.length, compressedSize: data.length }, data);
      id.update(`${name}\0${mode}\0`).update(hash);
    };
    for (const name of names.sort()) {
      await setImmediate();
      signal?.throwIfAborted();
      add(name, statSync(join(from, name)).mode & 0o100 ? 0o755 : 0o644, readFileSync(join(from, name)));
    }
    const build = id.copy().digest('hex').slice(0, BUILD_ID_LENGTH);
    add(RELEASE_FILE, 0o644, formatReleaseFile({ build, label }));
    return { build, files: names.length + 1, bytes: writer.finish(), zip };
  });
}
