import { doctor, history, restartSite, siteStatus, startSite } from 'slipway';
import { expect, test } from 'vitest';
import { rehearsal, STOP } from '../support/rehearsal.js';

test('history lists releases newest first, with failures and what can be rolled back to', async () => {
  const site = await rehearsal();
  expect((await site.cli(['history'])).stdout).toContain('no release');
  const [v1, v2] = [await site.release('v1', { label: '1.0' }), await site.release('v2')];
  await site.deploy(await site.zip('v3', { behaviour: 'crashes' }));
  expect(await history(site.site)).toMatchObject([
    { outcome: 'rolled-back', kept: false, error: expect.stringContaining('keeps crashing') },
    { build: v2.build, current: true, kept: true },
    { build: v1.build, label: '1.0', current: false, kept: true },
  ]);
  expect((await site.cli(['history'])).stdout).toMatch(
    new RegExp(`${v2.build} +current.*\n.*${v1.build} \\(1.0\\) +kept`),
  );
});

test('status tells what answers, through a stop, a start, a restart and another tool', async () => {
  const site = await rehearsal();
  const { build } = await site.release('v1', { handle: 'response.end(String(process.pid))' });
  const first = await site.cli(['status', '--json']);
  expect([first.code, JSON.parse(first.stdout)]).toMatchObject([
    0,
    { state: 'running', healthy: true, build, answeringBuild: build },
  ]);
  expect([(await site.cli(['stop'])).code, await site.serving()]).toEqual([0, 403]);
  expect(await site.cli(['status'])).toMatchObject({ code: 1, stdout: expect.stringMatching(/State +stopped/) });
  await startSite(site.site);
  const pid = await site.serving();
  await restartSite(site.site);
  expect([pid, await site.serving()]).toEqual([expect.stringMatching(/^\d+$/), expect.not.stringMatching(`^${pid}$`)]);
  await site.deployWithAnotherTool(await site.foreignZip('other'));
  expect(await siteStatus(site.site)).toMatchObject({ deployedByAnotherTool: true, answeringBuild: null });
});

test('logs shows and follows the log, masked, and ends cleanly on Ctrl+C', async () => {
  const site = await rehearsal();
  const handle = "console.log('asked for', request.url, process.env.API_KEY); response.end(VERSION)";
  await site.release('v1', { handle }, { settings: { API_KEY: 'marker-value' } });
  expect((await site.cli(['logs'])).stdout).toMatch(/Deployment successful[\s\S]*asked for \/ \*\*\*/);
  const following = site.startCli(['logs', '--follow']);
  await following.printed('log-streaming');
  await site.visit('/later');
  await following.printed('asked for /later ***');
  following.child.kill('SIGINT');
  expect(await following.done).toMatchObject({ code: 0, stderr: '' });
});

test('doctor finds nothing on a sound site, and a remedy for each thing on an unsound one', async () => {
  const site = await rehearsal();
  expect((await site.cli(['doctor'])).code).toBe(0);
  const running = site.startCli(['deploy', (await site.zip('v1')).path]);
  site.once(STOP, () => running.child.kill('SIGKILL') && running.done);
  await running.done;
  await site.setSettings({ SCM_DO_BUILD_DURING_DEPLOYMENT: 'true' });
  const errors = async (options) =>
    (await doctor(options)).filter(({ severity, remedy }) => severity === 'error' && remedy).map(({ check }) => check);
  expect(await errors(site.site)).toEqual(['settings', 'records']);
  site.emulator.setFault('scm-forbidden');
  expect(await site.cli(['doctor'])).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/error +Kudu +A network restriction/),
  });
  expect(await errors({ ...site.site, env: { ...site.site.env, AZURE_CLIENT_SECRET: 'wrong-secret' } })).toEqual([
    'sign-in',
  ]);
  expect(await errors((await rehearsal({ role: 'reader' })).site)).toContain('rights');
});
