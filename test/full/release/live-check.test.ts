import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repository, start } from '../../support/index.js';
import { rehearsal } from '../../support/rehearsal.js';

const check = (env, cwd) => start(process.execPath, [join(repository, 'test/live/check.mjs')], { env, cwd }).done;

test('the check for real Azure passes on the emulator', async () => {
  const { emulator, dir } = await rehearsal({ slots: ['staging'], stopDelayMs: 300, startDelayMs: 300 });
  const { code, output } = await check(
    { ...emulator.env, LIVE_APP: 'shop', LIVE_RESOURCE_GROUP: emulator.resourceGroup, LIVE_SLOT: 'staging' },
    dir,
  );
  expect(code, output).toBe(0);
  expect(output).toMatch(/Through a stop and a start a visitor gets: 200, 403/);
});

test('it does nothing unless an app is named', async () => {
  expect(await check({ LIVE_APP: '' })).toMatchObject({ code: 2, stdout: '' });
});
