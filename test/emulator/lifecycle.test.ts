import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { FAULTS } from '../../src/emulator/faults.js';
import { repository, scratch, slipway, startSlipway } from '../support/index.js';
import { appZip, clientOf, emulate, eventually, isAlive, server, zipOf } from './support.js';

describe('state', () => {
  test('survives a restart: credentials, settings, history, swaps and who is stopped', async () => {
    const before = await emulate({ slots: ['staging'] });
    await before.staging.settings({ A: '1' });
    const { id } = await before.staging.deploy(appZip(1));
    await before.follow(
      (await before.staging.arm('POST', '/slotsswap', { targetSlot: 'production' })).headers.location,
    );
    await before.staging.arm('POST', '/stop');
    const { pid } = await before.shop.serves('v1');
    await before.emulator.close();
    expect(isAlive(pid)).toBe(false);

    const { emulator, shop, staging } = await emulate({ dir: before.dir, sites: [] });
    expect(emulator.env.AZURE_CLIENT_SECRET).toBe(before.emulator.env.AZURE_CLIENT_SECRET);
    await shop.serves('v1', { A: '1' });
    expect(await shop.latest()).toMatchObject({ id, active: true });
    expect((await staging.visit()).status).toBe(403);
  });

  test('of format 1 is read', async () => {
    const dir = scratch();
    cpSync(join(repository, 'test/fixtures/formats/emulator-1'), dir, { recursive: true });
    const { shop } = await emulate({ dir, sites: [] });
    expect((await shop.arm('POST', '/config/appsettings/list')).json.properties).toEqual({ COLOUR: 'blue' });
    expect(await shop.logOf(await shop.latest())).toContain('Deployment successful.');
  });

  test("that is damaged, a stranger's, in use, or of another system is refused with the next step", async () => {
    await expect(emulate({ dir: scratch({ 'cloud.json': '{"format":2}' }) })).rejects.toThrow('newer Slipway');
    await expect(emulate({ dir: scratch({ 'env.sh': 'mine' }) })).rejects.toThrow('would overwrite');
    const { dir, emulator } = await emulate();
    await expect(emulate({ dir })).rejects.toMatchObject({ exitCode: 2, message: expect.stringContaining('is using') });
    await emulator.close();
    await expect(emulate({ dir, os: 'windows' })).rejects.toThrow('shop is a linux site');
    await (await emulate({ dir })).shop.answers(200);
  });
});

test('closing ends a deployment script, and the record reads as failed afterwards', async () => {
  const { emulator, shop, dir } = await emulate();
  const script = `require('fs').writeFileSync(process.env.DEPLOYMENT_TARGET + '/pid', String(process.pid)); setInterval(() => {}, 1000)`;
  await shop.kudu(
    'POST',
    '/api/zipdeploy?isAsync=true',
    zipOf({ '.deployment': '[config]\ncommand=node a', a: script }),
  );
  const pid = await eventually(() => Number(/\d+/.exec(shop.read('pid'))[0]));
  await emulator.close();
  expect(isAlive(pid)).toBe(false);
  expect((await (await emulate({ dir })).shop.latest()).status).toBe(3);
});

test('25 sites each have their own addresses and files', async () => {
  const sites = Array.from({ length: 25 }, (_, index) => `site${index}`);
  const { site } = await emulate({ sites });
  await Promise.all(sites.map((name) => site(name).deploy(zipOf({ 'name.txt': name }))));
  expect(sites.map((name) => site(name).read('name.txt'))).toEqual(sites);
});

describe('slipway emulator', () => {
  test.each(['SIGINT', 'SIGTERM', 'SIGKILL'])(
    'prints one line of JSON, and after %s no process is left',
    async (signal) => {
      const dir = scratch();
      const running = startSlipway([
        'emulator',
        '--dir',
        dir,
        '--site',
        'shop',
        '--fault',
        'dropped-upload:2',
        '--json',
      ]);
      onTestFinished(() => void running.child.kill());
      const facts = JSON.parse((await running.printed('\n')).stdout);
      const shop = clientOf(facts).site('shop');
      for (const _ of [1, 2]) expect((await shop.kudu('POST', '/api/zipdeploy', appZip(1))).status).toBe(502);
      await shop.deploy(zipOf({ 'package.json': '{"scripts":{"start":"node a.js"}}', 'a.js': server('v1') }));
      const { pid } = await shop.serves('v1');

      running.child.kill(signal);
      const { code, output } = await running.done;
      expect([code, output]).toEqual([signal === 'SIGKILL' ? null : 0, `${JSON.stringify(facts)}\n`]);
      await eventually(() => expect(isAlive(pid)).toBe(false));
      await (await emulate({ dir })).shop.answers(200);
    },
  );

  test('tells a person where things are, and prints no secret of the client', async () => {
    const dir = scratch();
    const running = startSlipway(['emulator', '--dir', dir, '--site', 'shop', 'blog', '--slot', 'staging']);
    const { stdout } = await running.printed('env.sh');
    running.child.kill();
    await running.done;
    expect(stdout).toMatch(/blog\/staging +https:\/\/localhost:\d+ +Kudu https/);
    expect(stdout).not.toContain((await emulate({ dir })).emulator.env.AZURE_CLIENT_SECRET);
  });

  test('lists every fault in its help', async () => {
    const words = (await slipway(['emulator', '--help'])).stdout.split(/[\s,]+/);
    expect(words).toEqual(expect.arrayContaining(Object.keys(FAULTS)));
  });

  test.each([
    [['--site', '../up'], 'cannot be the name of a site'],
    [['--site', 'a', '--slot', 'production'], 'has a production slot already'],
    [['--site', 'a', '--fault', 'throtle'], 'Did you mean "throttle"?'],
    [['--site', 'a', '--fault', 'busy:often'], 'NAME:3 or NAME:always'],
    [['--site', 'a', '--client-certificate', 'none.pem'], 'none.pem does not exist'],
  ])('refuses %j before it writes anything', async (args, message) => {
    const cwd = scratch();
    const { code, stderr } = await slipway(['emulator', '--dir', 'state', ...args], { cwd });
    expect([code, stderr, readdirSync(cwd)]).toEqual([2, expect.stringContaining(message), []]);
  });
});
