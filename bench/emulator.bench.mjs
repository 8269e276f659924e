import { execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { appendFileSync, createReadStream, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { Agent, request } from 'node:https';
import { join } from 'node:path';
import { bin, corpus, figure, measure, roundRobin, workspace } from './harness.mjs';

const GB = 1e9;

/** Starts `slipway emulator` as a user would, and gives the time to its JSON line. */
async function launch(dir, sites) {
  const started = performance.now();
  const args = [bin, 'emulator', '--dir', dir, ...sites.flatMap((site) => ['--site', site]), '--json'];
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
  const child = spawn(process.execPath, args, { env, stdio: ['ignore', 'pipe', 'inherit'] });
  let line = '';
  while (!line.endsWith('\n')) line += await once(child.stdout, 'data');
  const ms = performance.now() - started;
  const facts = JSON.parse(line);
  const agent = new Agent({ ca: readFileSync(facts.caFile), keepAlive: true });
  return {
    ms,
    sites: facts.sites,
    peakMb: () => (Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1]) * 1024) / 1e6,
    async ask(url, file) {
      const headers = {
        authorization: `Bearer ${facts.token}`,
        ...(file && { 'content-length': statSync(file).size }),
      };
      const call = request(url, { method: file ? 'POST' : 'GET', headers, agent });
      if (file) createReadStream(file).pipe(call);
      else call.end();
      const [reply] = await once(call, 'response');
      return Buffer.concat(await reply.toArray()).toString();
    },
    async close() {
      agent.destroy();
      child.kill();
      await once(child, 'exit');
    },
  };
}

async function ready(dir, count) {
  const emulator = await launch(
    dir,
    Array.from({ length: count }, (_, index) => `site${index}`),
  );
  await emulator.close();
  return { ms: emulator.ms };
}

/** Deploys a zip to a new site while a visitor keeps asking its neighbour. */
async function deploy(zip, expectedFiles) {
  const dir = workspace('emulator-state');
  const emulator = await launch(dir, ['busy', 'neighbour']);
  try {
    const { busy, neighbour } = emulator.sites;
    await emulator.ask(neighbour.url);
    let [deploying, longestWaitMs] = [true, 0];
    const visitor = (async () => {
      while (deploying) {
        const asked = performance.now();
        await emulator.ask(neighbour.url);
        longestWaitMs = Math.max(longestWaitMs, performance.now() - asked);
        await new Promise((resume) => setTimeout(resume, 20));
      }
    })();
    const started = performance.now();
    await emulator.ask(`${busy.scmUrl}/api/zipdeploy`, zip);
    const ms = performance.now() - started;
    deploying = false;
    await visitor;
    const home = readdirSync(join(dir, 'sites')).find((name) => name.startsWith('busy'));
    const files = countFiles(join(dir, 'sites', home, 'home/site/wwwroot'));
    const { status } = JSON.parse(await emulator.ask(`${busy.scmUrl}/api/deployments/latest`));
    if (status !== 4 || files !== expectedFiles)
      throw new Error(`Status ${status}, ${files} of ${expectedFiles} files.`);
    return { ms, longestWaitMs, peakMb: emulator.peakMb() };
  } finally {
    await emulator.close();
  }
}

const countFiles = (dir) =>
  readdirSync(dir, { recursive: true, withFileTypes: true }).filter((one) => one.isFile()).length;

export default async function () {
  const work = workspace('emulator');
  const start = await roundRobin(5, {
    node: () => measure(process.execPath, ['-e', '0']),
    first: (round) => ready(join(work, `one${round}`), 1),
    again: (round) => ready(join(work, `one${round}`), 1),
    fleet: (round) => ready(join(work, `fleet${round}`), 25),
  });
  figure('Node starting and doing nothing', start.node.ms, ' ms');
  figure('Ready, new folder', start.first.ms, ' ms', { under: 1500 });
  figure('Ready, known folder', start.again.ms, ' ms', { under: 1500 });
  figure('Ready, new folder with 25 sites', start.fleet.ms, ' ms', { under: 1500 });

  const manyFiles = join(work, 'corpus.zip');
  execFileSync('zip', ['-qr1', manyFiles, 'node_modules', '-x', '*/.bin/*'], { cwd: corpus() });
  const unzip = () => measure('unzip', ['-q', manyFiles, '-d', workspace('emulator-unzipped')]);
  await unzip();
  const unzipped = countFiles(join(work, '../emulator-unzipped'));
  const many = await roundRobin(3, { unzip, emulator: () => deploy(manyFiles, unzipped) });
  figure(`Upload, unpack and sync of ${unzipped} files`, many.emulator.ms / 1000, ' s');
  figure('  as a multiple of unzip alone', many.emulator.ms / many.unzip.ms, 'x');
  figure("  a neighbouring site's longest wait", many.emulator.longestWaitMs, ' ms');
  figure('  peak memory', many.emulator.peakMb, ' MB');

  const block = randomBytes(GB / 100);
  for (let count = 0; count < 100; count++) appendFileSync(join(work, 'large.bin'), block);
  execFileSync('zip', ['-q0m', 'large.zip', 'large.bin'], { cwd: work });
  const large = await deploy(join(work, 'large.zip'), 1);
  figure('A 1 GB zip', large.ms / 1000, ' s');
  figure('  peak memory', large.peakMb, ' MB', { under: 300 });
  for (const name of ['emulator', 'emulator-state', 'emulator-unzipped']) rmSync(workspace(name), { recursive: true });
}
