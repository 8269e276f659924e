import { runWebJob, startWebJob, stopWebJob, webJobs } from 'slipway';
import { expect, test } from 'vitest';
import { rehearsal } from '../support/rehearsal.js';

const jobs = (version) => ({
  'App_Data/jobs/triggered/report/run.js': `console.log('report of ${version}');`,
  'App_Data/jobs/triggered/broken/run.js': "console.error('no printer'); process.exit(1);",
  'App_Data/jobs/continuous/worker/run.js': 'setInterval(() => {}, 1000);',
});

test('jobs are shipped, listed, run, stopped and started, and go back with a rollback', async () => {
  const site = await rehearsal();
  await site.release('v1', { files: jobs('v1') });
  await site.release('v2', { files: jobs('v2') });
  expect((await webJobs(site.site)).map(({ type, name }) => `${type} ${name}`).sort()).toEqual([
    'continuous worker',
    'triggered broken',
    'triggered report',
  ]);
  expect(await site.cli(['webjobs', 'run', 'report'])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('report of v2'),
  });
  expect(await site.cli(['webjobs', 'run', 'broken'])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('no printer'),
  });
  expect(await stopWebJob({ ...site.site, name: 'worker' })).toMatchObject({ status: 'Stopped' });
  expect(await startWebJob({ ...site.site, name: 'worker' })).toMatchObject({ status: 'Running' });
  await site.rollback();
  expect((await runWebJob({ ...site.site, name: 'REPORT' })).output).toContain('report of v1');
  await expect(runWebJob({ ...site.site, name: 'nope' })).rejects.toMatchObject({
    exitCode: 2,
    hint: expect.stringContaining('report'),
  });
});

test('a Kudu without WebJobs says so', async () => {
  const site = await rehearsal({ switches: ['no-linux-webjobs'] });
  await expect(webJobs(site.site)).rejects.toThrow('does not offer WebJobs');
});
