import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:tls';
import { chromium } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import { appZip, emulate, eventually, zipOf } from '../../emulator/support.js';
import { missing } from '../../support/index.js';

const executablePath = spawnSync('which', ['chromium'], { encoding: 'utf8' }).stdout?.trim();

/** A browser that can resolve no name but localhost, and that trusts the emulator's key alone. */
async function browse({ emulator, ca }) {
  const socket = connect({ host: 'localhost', port: Number(new URL(emulator.armUrl).port), ca });
  await once(socket, 'secureConnect');
  const key = socket.getPeerX509Certificate().publicKey.export({ type: 'spki', format: 'der' });
  socket.destroy();
  const args = [
    '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost',
    `--ignore-certificate-errors-spki-list=${createHash('sha256').update(key).digest('base64')}`,
  ];
  const browser = await chromium.launch({ executablePath, args });
  onTestFinished(() => browser.close());
  return browser.newPage();
}

test.skipIf(missing('Chromium', executablePath))('the status page follows sites and deployments live', async () => {
  const rig = await emulate({ slots: ['staging'] });
  const { emulator, shop } = rig;
  const page = await browse(rig);
  const errors = [];
  page.on('pageerror', (error) => errors.push(error));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  const shows = (text, index = 0) =>
    eventually(async () => expect(await page.locator('section').nth(index).innerText()).toMatch(text));

  await page.goto(emulator.pageUrl);
  await shows(/^shop\/staging.*answering with the placeholder.*No deployments yet/s, 1);
  await shop.deploy(appZip(1, { 'slipway-release.json': '{"format":1,"build":"b1d2"}' }));
  await shows(/Running, answering with b1d2.*succeeded/s);

  await shop.deploy(zipOf({ '.deployment': '[config]\ncommand = node a', a: `throw '<img src=x> no such table'` }));
  await page.getByText('failed', { exact: true }).click();
  await shop.arm('POST', '/stop');
  await shows(/Stopped, not answering.*<img src=x> no such table/s);
  expect(errors).toEqual([]);

  await emulator.close();
  await eventually(async () =>
    expect(await page.getByRole('status').innerText()).toBe('The emulator is not answering.'),
  );
});
