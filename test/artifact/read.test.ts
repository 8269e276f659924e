import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { checkArtifact } from '../../src/artifact/check.js';
import { PackRecord } from '../../src/artifact/pack/pack-record.js';
import { openArtifact, withArtifact } from '../../src/artifact/read.js';
import { writeSubset } from '../../src/artifact/subset.js';
import { SlipwayError } from '../../src/index.js';
import { repository, scratch } from '../support/index.js';
import { entriesOf, foreignZip, noise } from './support.js';

const MB = 1024 * 1024;
const fixture = (name) => join(repository, 'test/fixtures/formats', name);

describe('opening a zip', () => {
  test('gives one plain error for what is not a whole zip', async () => {
    const whole = readFileSync(foreignZip({ 'a.js': noise(500) }));
    const dir = scratch({ 'empty.zip': '', 'page.zip': '<html>', 'short.zip': whole.subarray(0, -30), 'folder/x': '' });
    for (const [name, message] of [
      ['gone.zip', 'does not exist.'],
      ['folder', 'is a folder, not a zip file.'],
      ['empty.zip', 'is empty, not a zip file.'],
      ['page.zip', 'is not a zip file.'],
      ['short.zip', 'is cut short or damaged.'],
    ]) {
      const path = join(dir, name);
      await expect(openArtifact(path)).rejects.toMatchObject({
        exitCode: 2,
        message: `${path} ${message}`,
        hint: expect.any(String),
      });
    }
  });

  test.each([false, true])(
    "reads any names and contents from another tool's zip (streamed with ZIP64: %s)",
    async (streamed) => {
      const files = fc.dictionary(
        fc.stringMatching(/^[a-zé中 ]{1,8}(\/[a-z]{1,4}\.js)?$/u),
        fc.uint8Array({ maxLength: 2000 }),
      );
      await fc.assert(
        fc.asyncProperty(files, (given) =>
          withArtifact(foreignZip(given, { streamed }), async (artifact) => {
            expect([...artifact.files.keys()]).toEqual(Object.keys(given));
            for (const [name, contents] of Object.entries(given))
              expect(await artifact.read(name)).toEqual(Buffer.from(contents));
            await artifact.verify();
          }),
        ),
        { seed: 7, numRuns: 25 },
      );
    },
  );

  test('lists the files that unpacking would leave', async () => {
    const zip = foreignZip([
      { name: 'lib/' },
      { name: './server.js', contents: 'first' },
      { name: 'server.js', contents: 'last', mode: 0o100755 },
      { name: 'lib\\a.js' },
      { name: Buffer.from([0x63, 0x61, 0x66, 0x82]) },
    ]);
    await withArtifact(zip, async (artifact) => {
      expect([...artifact.files.keys()]).toEqual(['server.js', 'lib/a.js', 'café']);
      expect(artifact.files.get('server.js')).toMatchObject({ size: 4, mode: 0o755, dosTime: 0x50210000 });
      expect(String(await artifact.read('server.js'))).toBe('last');
    });
  });

  test("derives another tool's build from names and contents, whatever their order", async () => {
    const buildOf = (files) => withArtifact(foreignZip(files), ({ build, namesBuild }) => ({ build, namesBuild }));
    const first = await buildOf({ a: '1', b: '2' });
    expect(first).toEqual({ build: expect.stringMatching(/^[0-9a-f]{16}$/), namesBuild: false });
    expect(await buildOf({ b: '2', a: '1' })).toEqual(first);
    expect(await buildOf({ a: '2', b: '1' })).not.toEqual(first);
  });

  test('refuses a slipway-release.json that is newer, or names no build', async () => {
    const open = (json) => openArtifact(foreignZip({ 'slipway-release.json': json }));
    await expect(open('{"format":2,"build":"abc"}')).rejects.toMatchObject({
      hint: expect.stringContaining('Upgrade Slipway'),
    });
    await expect(open('{"format":1,"build":"../x"}')).rejects.toThrow('does not name a build');
    await expect(open('{')).rejects.toThrow('does not name a build');
  });

  test('with any byte changed, either gives the right contents or a plain error', async () => {
    const files = { 'package.json': '{"main":"a.js"}', 'a.js': 'x'.repeat(200), 'b.node': noise(50) };
    const dir = scratch();
    const change = fc.tuple(fc.boolean(), fc.nat(), fc.integer({ min: 1, max: 255 }));
    await fc.assert(
      fc.asyncProperty(change, async ([streamed, at, flip]) => {
        const path = foreignZip(files, { streamed, dir });
        const bytes = readFileSync(path);
        bytes[at % bytes.length] ^= flip;
        writeFileSync(path, bytes);
        const outcome = await withArtifact(path, async (artifact) => {
          await artifact.verify();
          await checkArtifact(artifact);
          return artifact.files.has('a.js') ? String(await artifact.read('a.js')) : files['a.js'];
        }).catch((error) => error);
        if (!(outcome instanceof SlipwayError)) expect(outcome).toBe(files['a.js']);
      }),
      { seed: 7, numRuns: 400 },
    );
  });
});

describe('verify', () => {
  test.each([
    ['a small file with a wrong checksum', { contents: 'abc', crc: 1 }],
    ['a large file with a wrong checksum', { contents: Buffer.alloc(MB), crc: 1 }],
    ['a large stored file with a wrong checksum', { contents: Buffer.alloc(MB), method: 0, crc: 1 }],
    ['a file that inflates past its size', { contents: Buffer.alloc(20 * MB), size: 10 }],
    ['a large file that inflates past its size', { contents: Buffer.alloc(20 * MB), size: MB }],
  ])('names %s, unless only others are asked for', async (_, bad) => {
    await withArtifact(
      foreignZip([
        { name: 'good', contents: 'ok' },
        { name: 'bad', ...bad },
      ]),
      async (artifact) => {
        await expect(artifact.verify()).rejects.toThrow('is damaged: bad does not match its checksum');
        await artifact.verify(['good']);
      },
    );
  });
});

describe('a subset', () => {
  const files = [
    { name: 'a.js', contents: 'v=1', mode: 0o100755 },
    { name: 'b.js', contents: 'v=2' },
    { name: 'left-out.js' },
    { name: 'large.bin', contents: noise(3 * MB) },
  ];
  const subsetOf = (names, options) =>
    withArtifact(foreignZip(files, { streamed: true }), async (artifact) => {
      const to = join(scratch(), 'new/subset.zip');
      await writeSubset(artifact, names, to, options);
      return entriesOf(to);
    });

  test('holds only the named files, as they were, and the extras', async () => {
    const entries = await subsetOf(['large.bin', 'a.js', 'b.js'], { extra: new Map([['b.js', Buffer.from('new')]]) });
    expect([...entries.keys()]).toEqual(['a.js', 'large.bin', 'b.js']);
    expect(entries.get('a.js')).toMatchObject({
      text: 'v=1',
      mode: 0o100755,
      method: 8,
      time: new Date('2020-01-01T00:00:00Z'),
    });
    expect(entries.get('large.bin').contents.equals(files[3].contents)).toBe(true);
    expect(entries.get('b.js').text).toBe('new');
  });

  test('can be stamped so that files of one size and time differ', async () => {
    const entries = await subsetOf(['a.js', 'b.js'], { contentTimes: true });
    expect(entries.get('a.js').time).not.toEqual(entries.get('b.js').time);
  });
});

describe('stored formats', () => {
  test('a zip with slipway-release.json format 1 is read', async () => {
    await withArtifact(fixture('artifact-1.zip'), async (artifact) => {
      expect(artifact).toMatchObject({ build: '4799101ee7aa9d1c', label: '1.0.0', namesBuild: true });
      expect(await checkArtifact(artifact, { os: 'linux' })).toEqual([]);
    });
  });

  test('a pack record of format 1 is read, but only for the zlib that it names', () => {
    const bytes = readFileSync(fixture('pack-record-1.bin'));
    const record = PackRecord.parse(bytes, 'fixture');
    expect(record.summary).toEqual({ build: 'b', variant: 'v', zipStamp: 'z', problems: ['p'] });
    expect([record.names, record.hash(0), record.mode(0)]).toEqual([['é.js'], 'a'.repeat(32), 0o644]);
    expect(record.hasStamp(0, { size: 1, mtimeMs: 2.5, ctimeMs: 3.5, ino: 4 })).toBe(true);
    expect(record.stored(0)).toEqual({ method: 8, crc32: 5, offset: 6, compressedSize: 7 });
    expect(PackRecord.parse(bytes)).toBeUndefined();
  });

  test('a pack record gives back any names, and never trusts the stamp of an unsettled file', () => {
    const file = fc.record({
      name: fc.string({ unit: 'grapheme', minLength: 1 }),
      size: fc.nat(),
      isSettled: fc.boolean(),
    });
    const rest = {
      mtimeMs: 1,
      ctimeMs: 2,
      ino: 3,
      mode: 0,
      hash: 'f'.repeat(32),
      stored: { method: 0, crc32: 0, offset: 2 ** 40, compressedSize: 0 },
    };
    fc.assert(
      fc.property(fc.array(file, { minLength: 1 }), (list) => {
        const files = list.map((item) => ({ ...item, ...rest }));
        const record = PackRecord.parse(
          PackRecord.format({ build: '', variant: '', zipStamp: '', problems: ['a\nb'] }, files),
        );
        expect(record.names).toEqual(files.map(({ name }) => name));
        expect(files.map((item, row) => [record.hasStamp(row, item), record.stored(row)])).toEqual(
          files.map((item) => [item.isSettled, item.stored]),
        );
      }),
      { seed: 7 },
    );
  });
});
