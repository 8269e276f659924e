import { spawnSync } from 'node:child_process';
import { closeSync, mkdirSync, openSync, statSync, truncateSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { checkArtifact } from '../../src/artifact/check.js';
import { withArtifact } from '../../src/artifact/read.js';
import { writeSubset } from '../../src/artifact/subset.js';
import { pack } from '../../src/index.js';
import { link, noise, outputOf, packApp, project } from '../artifact/support.js';
import { missing } from '../support/index.js';

const MB = 1024 * 1024;
const lacks = (program) => missing(program, !spawnSync(program, ['-h']).error);

const PYTHON = `
import json, sys, zipfile
with zipfile.ZipFile(sys.argv[1]) as z:
    assert z.testzip() is None
    print(json.dumps({i.filename: i.file_size for i in z.infolist()}))`;

/** Has unzip, Python and our own reader check every entry, and gives the sizes that they agree on. */
async function sizesByEveryReader(zip) {
  const [unzip, python, own] = await Promise.all([
    outputOf('unzip', ['-tq', zip]),
    outputOf('python3', ['-W', 'error', '-c', PYTHON, zip]).then(JSON.parse),
    withArtifact(zip, async (artifact) => {
      await artifact.verify();
      return artifact.zip.entries.map(({ name, size }) => [name, size]);
    }),
  ]);
  expect(unzip).toMatch(/^No errors detected/);
  expect(Object.entries(python)).toEqual(own);
  return python;
}

describe.skipIf(lacks('unzip') || lacks('python3'))("unzip and Python's zipfile accept", () => {
  test('every kind of entry, packed cold, packed again and as a subset', async () => {
    const files = {
      'é/日本語.txt': 'text '.repeat(99),
      empty: '',
      'large.txt': noise(3 * MB).toString('hex'),
      'large.bin': noise(5 * MB),
      'photo.jpg': noise(200_000),
    };
    const dir = project({ ...files, 'twin.txt': files['large.txt'] });
    mkdirSync(join(dir, 'app/uploads'));
    const expected = { 'é/日本語.txt': 495, empty: 0, 'large.txt': 6 * MB, 'twin.txt': 6 * MB, 'large.bin': 5 * MB };
    for (const flags of [[], ['--label', 'again', '--source-times']]) {
      expect(await sizesByEveryReader((await packApp(dir, flags)).zip)).toMatchObject({ ...expected, 'uploads/': 0 });
    }
    const subset = join(dir, 'subset.zip');
    const options = { contentTimes: true, extra: new Map([['note', Buffer.from('hi')]]) };
    await withArtifact(join(dir, 'app.zip'), (artifact) =>
      writeSubset(artifact, Object.keys(expected), subset, options),
    );
    expect(await sizesByEveryReader(subset)).toEqual({ ...expected, note: 2 });
  });

  test.each([65_535, 65_536])('%i entries, on either side of the need for ZIP64', async (count) => {
    const dir = project({ 'server.js': '' });
    const extra = Object.fromEntries(Array.from({ length: count - 2 }, (_, i) => [`f/${i}.txt`, { text: `${i}` }]));
    const before = process.cwd();
    process.chdir(dir);
    await pack({ from: 'app', to: 'app.zip', extra }).finally(() => process.chdir(before));
    expect(Object.keys(await sizesByEveryReader(join(dir, 'app.zip')))).toHaveLength(count);
  });

  test('a file over 4 GiB', async () => {
    const dir = project({ huge: '', 'z.txt': 'after' });
    truncateSync(join(dir, 'app/huge'), 4097 * MB);
    expect(await sizesByEveryReader((await packApp(dir)).zip)).toMatchObject({ huge: 4097 * MB, 'z.txt': 5 });
  });

  test('a zip over 4 GiB, which is reported as too large for Kudu', async () => {
    const dir = project({ 'z.txt': 'after' });
    const fd = openSync(join(dir, 'app/0.bin'), 'w');
    const block = noise(MB);
    for (let i = 0; i < 128; i++) writeSync(fd, block);
    closeSync(fd);
    link(join(dir, 'app'), Object.fromEntries(Array.from({ length: 32 }, (_, i) => [`${i + 1}.bin`, '0.bin'])));
    const { zip, result } = await packApp(dir);
    expect(statSync(zip).size).toBeGreaterThan(2 ** 32);
    expect(result.warnings.join()).toContain('Kudu takes at most 2048 MB');
    expect(await sizesByEveryReader(zip)).toMatchObject({ '32.bin': 128 * MB, 'z.txt': 5 });
  });
});

describe.skipIf(lacks('zip'))("Info-ZIP's zips", () => {
  test.each([
    ['zip -qr ../a.zip .', []],
    ['zip -qr -fz ../a.zip .', []],
    ['zip -qr - . | cat > ../a.zip', []],
    ['zip -qry ../a.zip .', ['link']],
    ['zip -qr -P secret ../a.zip .', ['unreadable-entry']],
    ['zip -qr -Z bzip2 ../a.zip .', ['unreadable-entry']],
    ['cd .. && zip -qr a.zip app', ['wrapping-folder']],
  ])('made by `%s` have the problems %j', async (command, kinds) => {
    const dir = project({ 'server.js': 'x'.repeat(5000), 'lib/é.js': 'é' }, { 'alias.js': 'server.js' });
    await outputOf('sh', ['-c', command], join(dir, 'app'));
    await withArtifact(join(dir, 'a.zip'), async (artifact) => {
      expect((await checkArtifact(artifact, { os: 'linux' })).map(({ kind }) => kind)).toEqual(kinds);
      if (kinds.length === 0) expect(String(await artifact.read('lib/é.js'))).toBe('é');
    });
  });
});
