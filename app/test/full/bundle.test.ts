import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join as joinPath } from 'node:path';
import { expect, test } from 'vitest';
import { repository, scratch } from '../../../test/support/index.ts';
import { buildInto, runProgram, startServer } from '../support/bundle.ts';
import { formOf, join, titles } from '../support/client.ts';

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => statSync(joinPath(folder, name)).isFile())
    .sort()
    .map((name) => ({ name, bytes: readFileSync(joinPath(folder, name)) }));

test("two builds have the same bytes, with no native add-on and nothing of this machine's", async () => {
  const [first, second] = [
    filesIn(await buildInto(joinPath(scratch(), 'a'))),
    filesIn(await buildInto(joinPath(scratch(), 'b/deeper'))),
  ];
  const digests = (files) => files.map(({ name, bytes }) => [name, createHash('sha256').update(bytes).digest('hex')]);
  expect(digests(first)).toEqual(digests(second));
  expect(
    first.filter(({ name, bytes }) => name.endsWith('.node') || bytes.includes(repository)).map(({ name }) => name),
  ).toEqual([]);
});

test('the bundle serves by itself, refuses a second process, and loses nothing to SIGKILL or SIGTERM', async () => {
  const dist = await buildInto(joinPath(scratch(), 'dist'));
  const release = joinPath(dist, 'slipway-release.json');
  writeFileSync(release, '{"format":1,"build":"first"}');
  const env = { NIKEZA_DATA_DIR: scratch() };
  const first = await startServer(dist, env);

  writeFileSync(release, '{"format":1,"build":"second"}');
  expect((await first.visitor().read('/health')).slipwayBuild).toBe('first');
  const page = await first.visitor().read('/');
  for (const [asset] of page.matchAll(/\/assets\/[\w.]+/g)) await first.visitor().read(asset);
  expect(await first.visitor().read('/providers')).toEqual([]);

  const refused = await runProgram(dist, 'server.mjs', env).done;
  expect([refused.code, refused.stderr]).toEqual([
    1,
    expect.stringContaining(`in use by another Nikeza (process ${first.child.pid} `),
  ]);

  await (await join(first.visitor(), 'Ada')).addLink('Written just before the kill');
  first.child.kill('SIGKILL');
  await first.done;

  const second = await startServer(dist, env);
  expect((await second.visitor().read('/health')).slipwayBuild).toBe('second');
  expect(titles((await second.visitor().send('/login', formOf('Ada'))).recentLinks)).toEqual([
    'Written just before the kill',
  ]);
  second.child.kill('SIGTERM');
  expect(await second.done).toMatchObject({
    code: 0,
    stderr: '',
    stdout: expect.stringContaining('Nikeza has stopped.'),
  });
});
