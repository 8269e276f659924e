import { createHash } from 'node:crypto';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { crc32, deflateRawSync } from 'node:zlib';
import yauzl from 'yauzl';
import { scratch, slipway, start, writeFiles } from '../support/index.js';

/** Bytes that will not compress, the same for the same seed. */
export const noise = (length, seed = '') => createHash('shake256', { outputLength: length }).update(seed).digest();

export const manifest = (fields) => JSON.stringify(fields);

export function link(dir, links) {
  for (const [name, target] of Object.entries(links)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    symlinkSync(target, join(dir, name));
  }
  return dir;
}

/** A working folder whose `app/` holds these files and links. */
export function project(files, links = {}) {
  const dir = scratch();
  mkdirSync(join(dir, 'app'));
  link(writeFiles(join(dir, 'app'), files), links);
  return dir;
}

/** Runs `slipway pack app -o app.zip --json` there. */
export async function packApp(dir, flags = [], { from = 'app', to = 'app.zip', ...options } = {}) {
  const run = await slipway(['pack', from, '-o', to, '--json', ...flags], { cwd: dir, ...options });
  return { ...run, result: run.stdout ? JSON.parse(run.stdout) : undefined, zip: join(dir, to) };
}

/** A zip's entries by name, read by yauzl and checked against their checksums. */
export async function entriesOf(path) {
  const zip = await yauzl.openPromise(path, { strictFileNames: true, decodeStrings: false });
  const entries = new Map();
  for await (const entry of zip.eachEntry()) {
    const contents = await buffer(await zip.openReadStreamPromise(entry));
    if (crc32(contents) !== entry.crc32) throw new Error(`${entry.fileName} does not match its checksum`);
    entries.set(entry.fileName.toString(), {
      contents,
      text: contents.toString(),
      mode: entry.externalFileAttributes >>> 16,
      method: entry.compressionMethod,
      flags: entry.generalPurposeBitFlag,
      time: entry.getLastModDate({ timezone: 'UTC' }),
    });
  }
  return entries;
}

/** The names in a zip, without the one that every pack adds. */
export const namesIn = async (path) =>
  [...(await entriesOf(path)).keys()].filter((name) => name !== 'slipway-release.json');

/** Unpacks as Kudu does on Linux, with no links and every file executable, far from any node_modules. */
export async function unpack(path) {
  const dir = scratch();
  for (const [name, { contents }] of await entriesOf(path)) {
    mkdirSync(join(dir, name.endsWith('/') ? name : dirname(name)), { recursive: true });
    if (!name.endsWith('/')) writeFileSync(join(dir, name), contents, { mode: 0o777 });
  }
  return dir;
}

export async function outputOf(command, args, cwd) {
  const { code, stdout, output } = await start(command, args, { cwd, env: { npm_config_update_notifier: 'false' } })
    .done;
  if (code !== 0) throw new Error(`${command} ${args.join(' ')} failed:\n${output}`);
  return stdout.trim();
}

const fields = (...pairs) =>
  Buffer.concat(
    pairs.map(([bytes, value]) => {
      const wide = Buffer.alloc(8);
      wide.writeBigUInt64LE(BigInt(value));
      return wide.subarray(0, bytes);
    }),
  );

/**
 * Writes a zip as another tool might, however wrong. Entries are `{ name: contents }`, or a list of
 * `{ name, contents, mode, flags, method, crc, size }`. With `streamed`, it has data descriptors and ZIP64 records.
 */
export function foreignZip(entries, { streamed = false, dir = scratch() } = {}) {
  const list = Array.isArray(entries)
    ? entries
    : Object.entries(entries).map(([name, contents]) => ({ name, contents }));
  const body = [];
  const directory = [];
  let offset = 0;
  for (const { name, contents = '', mode = 0o100644, flags = 0, method = 8, ...lies } of list) {
    const [raw, plain] = [Buffer.from(name), Buffer.from(contents)];
    const data = method === 8 ? deflateRawSync(plain) : plain;
    const { crc = crc32(plain), size = plain.length } = lies;
    const common = fields([2, 45], [2, flags | (streamed ? 8 : 0)], [2, method], [4, 0x50210000]);
    const sizes = fields([4, crc], [4, data.length], [4, size]);
    const local = Buffer.concat([
      fields([4, 0x04034b50]),
      common,
      streamed ? Buffer.alloc(12) : sizes,
      fields([2, raw.length], [2, 0]),
      raw,
      data,
      streamed ? fields([4, 0x08074b50], [4, crc], [8, data.length], [8, size]) : Buffer.alloc(0),
    ]);
    const extra = streamed ? fields([2, 1], [2, 24], [8, size], [8, data.length], [8, offset]) : Buffer.alloc(0);
    directory.push(
      fields([4, 0x02014b50], [2, 0x32d]),
      common,
      streamed ? fields([4, crc], [4, 0xffffffff], [4, 0xffffffff]) : sizes,
      fields([2, raw.length], [2, extra.length], [6, 0], [2, 0], [2, mode], [4, streamed ? 0xffffffff : offset]),
      raw,
      extra,
    );
    body.push(local);
    offset += local.length;
  }
  const records = Buffer.concat(directory);
  const count = list.length;
  const end = streamed
    ? Buffer.concat([
        fields(
          [4, 0x06064b50],
          [8, 44],
          [2, 45],
          [2, 45],
          [8, 0],
          [8, count],
          [8, count],
          [8, records.length],
          [8, offset],
        ),
        fields([4, 0x07064b50], [4, 0], [8, offset + records.length], [4, 1]),
        fields([4, 0x06054b50], [4, 0], [4, 0xffffffff], [4, 0xffffffff], [4, 0xffffffff], [2, 0]),
      ])
    : fields([4, 0x06054b50], [4, 0], [2, count], [2, count], [4, records.length], [4, offset], [2, 0]);
  const path = join(dir, 'foreign.zip');
  writeFileSync(path, Buffer.concat([...body, records, end]));
  return path;
}
