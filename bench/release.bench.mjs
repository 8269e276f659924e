import { randomBytes } from 'node:crypto';
import { appendFileSync, cpSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { startEmulator } from 'slipway/emulator';
import { signInAz } from '../test/support/az.mjs';
import { bin, corpus, figure, measure, roundRobin, workspace } from './harness.mjs';
import { packVersions, visitor } from './release-rig.mjs';

/** Both tools release to their own site of one emulator, with its default delays, through the same relay. */
async function contest(work, zips, rounds) {
  const emulator = await startEmulator({ dir: join(work, 'azure'), sites: ['ours', 'theirs'] });
  const az = await signInAz(emulator);
  let sent = 0;
  emulator.onRequest(({ bytes }) => void (sent += bytes));
  const timed = (app, release) => {
    const untilServing = visitor(emulator, app);
    return async (round) => {
      const { zip, build } = zips[(round + 1) % zips.length];
      const [started, sentBefore] = [performance.now(), sent];
      const [{ downMs }] = await Promise.all([untilServing(build), release(zip)]);
      return { ms: performance.now() - started, downMs, bytes: sent - sentBefore };
    };
  };
  const group = ['--resource-group', emulator.resourceGroup];
  const contenders = {
    slipway: timed('ours', (zip) =>
      measure(...az.inside(process.execPath, [bin, 'deploy', zip, '--app', 'ours', ...group]), {
        env: emulator.env,
        cwd: work,
      }),
    ),
    az: timed('theirs', async (zip) => {
      const site = ['--name', 'theirs', ...group];
      await az.run('webapp', 'stop', ...site);
      await az.run('webapp', 'deploy', ...site, '--type', 'zip', '--src-path', zip);
      await az.run('webapp', 'start', ...site);
    }),
  };
  try {
    const first = { slipway: await contenders.slipway(-1), az: await contenders.az(-1) };
    return { first, ...(await roundRobin(rounds, contenders)) };
  } finally {
    await az.close();
    await emulator.close();
  }
}

function compare({ slipway, az }, speed, downtime) {
  figure('  slipway deploy', slipway.ms / 1000, ' s');
  figure('  az stop, deploy, start, and the wait', az.ms / 1000, ' s');
  figure('  speed against az', az.ms / slipway.ms, 'x', speed);
  figure('  downtime', slipway.downMs / 1000, ' s');
  figure("  downtime as a share of az's", (100 * slipway.downMs) / az.downMs, '%', downtime);
}

const parts = {
  async small(work) {
    console.log('A small app');
    compare(await contest(work, await packVersions(join(work, 'app'), work, ['v1', 'v2']), 5), { atLeast: 2 });
  },

  async corpus(work) {
    cpSync(corpus(), join(work, 'app'), { recursive: true, verbatimSymlinks: true });
    const zips = await packVersions(join(work, 'app'), work, ['v1', 'v2']);
    const result = await contest(work, zips, 3);
    console.log('One file changed in the corpus');
    compare(result, { atLeast: 4 }, { under: 20 });
    figure("  all request bodies, as a share of the zip's bytes", (100 * result.slipway.bytes) / zips[0].bytes, '%', {
      under: 1,
    });
    console.log('The first release of the corpus (one run)');
    compare(result.first);
  },

  async large(work) {
    mkdirSync(join(work, 'app'));
    for (let count = 0; count < 100; count++) appendFileSync(join(work, 'app/large.bin'), randomBytes(1e7));
    const [{ zip }] = await packVersions(join(work, 'app'), work, ['v1']);
    const emulator = await startEmulator({ dir: join(work, 'azure'), sites: ['ours'] });
    const args = [bin, 'deploy', zip, '--app', 'ours', '--resource-group', emulator.resourceGroup];
    const { ms, peakMb } = await measure(process.execPath, args, { env: emulator.env, cwd: work }).finally(() =>
      emulator.close(),
    );
    figure('A 1 GB zip', ms / 1000, ' s');
    figure('  peak memory', peakMb, ' MB', { under: 250 });
  },
};

export default async function () {
  for (const name of process.env.PARTS?.split(',') ?? Object.keys(parts)) {
    const work = workspace('release');
    await parts[name](work);
    rmSync(work, { recursive: true });
  }
}
