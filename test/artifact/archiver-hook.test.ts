import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32, deflateRawSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { PrecompressedArchive } from '../../src/artifact/archiver-hook.js';
import { repository, scratch } from '../support/index.js';
import { entriesOf } from './support.js';

const json = (path) => JSON.parse(readFileSync(join(repository, path), 'utf8'));

test.each([
  ['archiver', '8.0.0'],
  ['zip-stream', '7.0.5'],
  ['compress-commons', '7.0.1'],
])('%s is pinned to %s: before moving it, read src/artifact/archiver-hook.ts against its source', (name, version) => {
  expect(json('package.json').dependencies[name]).toBe(version);
  const copies = Object.entries(json('package-lock.json').packages).filter(([path]) =>
    path.endsWith(`node_modules/${name}`),
  );
  expect(copies.map(([path, copy]) => [path, copy.version])).toEqual([[`node_modules/${name}`, version]]);
});

test('archiver takes compressed data as it is, with its size known beforehand or not', async () => {
  const contents = Buffer.from('hello '.repeat(100));
  const data = deflateRawSync(contents, { level: 1, strategy: 2 });
  const chunks = [];
  const archive = new PrecompressedArchive((bytes) => chunks.push(Buffer.from(bytes)));
  const header = { size: contents.length, crc32: crc32(contents), method: 8, mode: 0o755, dosTime: 0x50210000 };
  for (const [name, compressedSize] of [
    ['known', data.length],
    ['streamed', undefined],
  ]) {
    archive.beginEntry({ ...header, name, compressedSize });
    archive.write(data);
    archive.endEntry(data.length);
  }
  archive.finish();

  const bytes = Buffer.concat(chunks);
  const path = join(scratch(), 'a.zip');
  writeFileSync(path, bytes);
  const entry = { contents, mode: 0o100755, time: new Date('2020-01-01T00:00:00Z') };
  expect(Object.fromEntries(await entriesOf(path))).toMatchObject({
    known: { ...entry, flags: 0x800 },
    streamed: { ...entry, flags: 0x808 },
  });
  expect(bytes.indexOf(data)).toBe(30 + 'known'.length);
  expect(archive.offset).toBe(bytes.length);
});

test('an archiver without the hook is refused in plain words', () => {
  expect(() => new PrecompressedArchive(() => {}, { _module: { engine: {} } })).toThrow(
    'not the one that Slipway was built for',
  );
});
