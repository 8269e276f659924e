import { randomBytes } from 'node:crypto';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { start } from '../../support/index.js';
import { project } from '../../targets/support.js';
import { installTools } from './tools.js';

const BUILD = `export default target({ inputs: ['in'], outputs: ['dist'], env: ['V'], run: () => {
  note('ran'); fs.cpSync('in', 'dist/app.js'); } });`;

async function startAzurite() {
  const dir = installTools({ azurite: '3.35.0', '@azure/storage-blob': '12.27.0' }, onTestFinished);
  const key = randomBytes(32).toString('base64');
  const flags = '--blobHost 127.0.0.1 --blobPort 0 --inMemoryPersistence --disableTelemetry --skipApiVersionCheck';
  const azurite = start(process.execPath, ['node_modules/azurite/dist/src/blob/main.js', ...flags.split(' ')], {
    cwd: dir,
    env: { AZURITE_ACCOUNTS: `builds:${key}` },
  });
  onTestFinished(() => azurite.child.kill('SIGKILL'));
  const listening = /listens on (http:\S+)\s/;
  const [, origin] = listening.exec((await azurite.printed(listening)).output);
  const sdk = createRequire(join(dir, 'package.json'))('@azure/storage-blob');
  const container = new sdk.ContainerClient(
    `${origin}/builds/cache`,
    new sdk.StorageSharedKeyCredential('builds', key),
  );
  await container.create();
  const signed = (permissions) =>
    container.generateSasUrl({
      permissions: sdk.ContainerSASPermissions.parse(permissions),
      expiresOn: new Date(Date.now() + 3_600_000),
    });
  const names = async () => {
    const found = [];
    for await (const { name } of container.listBlobsFlat()) found.push(name);
    return found;
  };
  return { azurite, container, signed, names };
}

it('shares entries through a Blob container, and outlives its faults', async () => {
  const { azurite, container, signed, names } = await startAzurite();
  const [writer, reader] = [await signed('rcw'), await signed('r')];
  const code = randomBytes(3_000_000).toString('base64');
  const onNewMachine = async (env) => {
    const build = project(BUILD, { in: code });
    const { code: exitCode, output } = await build.run([], env);
    expect([exitCode, build.read('dist/app.js') === code]).toEqual([0, true]);
    expect(output).not.toContain('sig=');
    return [build.notes().length > 0 ? 'ran' : 'restored', ...(output.match(/(?<=Warning: ).*/g) ?? [])];
  };
  const warning = (text) => ['ran', expect.stringContaining(text)];

  expect(await onNewMachine({ SLIPWAY_CACHE_URL: writer })).toEqual(['ran']);
  expect(await onNewMachine({ SLIPWAY_CACHE_URL: reader })).toEqual(['restored']);
  expect(await onNewMachine({ SLIPWAY_CACHE_URL: writer, SLIPWAY_CACHE_READ_ONLY: '1', V: '2' })).toEqual(['ran']);
  expect(await onNewMachine({ SLIPWAY_CACHE_URL: reader, V: '2' })).toEqual(warning('cannot be written'));
  expect(await names()).toHaveLength(1);

  await container.uploadBlockBlob((await names())[0], 'damaged', 7);
  expect(await onNewMachine({ SLIPWAY_CACHE_URL: writer })).toEqual(warning('is damaged'));
  expect(await onNewMachine({ SLIPWAY_CACHE_URL: reader })).toEqual(['restored']);

  expect(await onNewMachine({ SLIPWAY_CACHE_URL: writer.replace('sig=', 'sig=x') })).toEqual(warning('403'));
  await container.delete();
  expect(await onNewMachine({ SLIPWAY_CACHE_URL: writer })).toEqual(warning('ContainerNotFound'));
  azurite.child.kill('SIGKILL');
  await azurite.done;
  expect(await onNewMachine({ SLIPWAY_CACHE_URL: writer })).toEqual(warning('ECONNREFUSED'));
});
