// Releases to the web app that LIVE_APP and LIVE_RESOURCE_GROUP name, overwriting it, and reports how Azure behaves
// where no source says.
import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { deploy, pack, rollback } from 'slipway';

const { LIVE_APP: app, LIVE_RESOURCE_GROUP: resourceGroup, LIVE_SLOT: viaSlot } = process.env;
if (!app || !resourceGroup) {
  console.error('Set LIVE_APP and LIVE_RESOURCE_GROUP to a scratch web app. Whatever it holds will be overwritten.');
  process.exit(2);
}

const site = { app, resourceGroup };
const work = mkdtempSync(join(tmpdir(), 'slipway-live-'));
const run = Date.now();
const findings = [];

const WEB_CONFIG = `<configuration><system.webServer>
<handlers><add name="iisnode" path="server.js" verb="*" modules="iisnode" /></handlers>
<rewrite><rules><rule name="app"><action type="Rewrite" url="server.js" /></rule></rules></rewrite>
</system.webServer></configuration>`;

async function zipOf(version, { crashes = false, names = true } = {}) {
  const from = join(work, version);
  mkdirSync(from);
  const server = `${crashes ? "throw new Error('a deliberate crash');" : ''}
const { build } = require('./slipway-release.json');
require('http').createServer((request, response) => {
  ${names ? "response.setHeader('x-build-id', build);" : ''}
  response.end(JSON.stringify({ version: '${version}', run: ${run}, mode: process.env.LIVE_MODE, name: require('./é.json') }));
}).listen(process.env.PORT);`;
  for (const [name, text] of Object.entries({ 'server.js': server, 'web.config': WEB_CONFIG, 'é.json': '"read"' }))
    writeFileSync(join(from, name), text);
  return (await pack({ from, to: `${from}.zip` })).zip;
}

/** Asked with Node's own client, so that Slipway is not the judge of its own work. */
async function expectServing(url, version, mode) {
  assert.deepEqual(await (await fetch(url)).json(), { version, run, mode, name: 'read' });
}

/** The statuses that a visitor meets while the work runs, in order. */
async function visited(url, work) {
  const statuses = [];
  let over = false;
  const visiting = (async () => {
    for (; !over; await sleep(100)) {
      const status = await fetch(url, { signal: AbortSignal.timeout(5000) })
        .then((reply) => reply.text().then(() => reply.status))
        .catch(() => 'no answer');
      if (status !== statuses.at(-1)) statuses.push(status);
    }
  })();
  const result = await work().catch((error) => ({ ...error.result, exitCode: error.exitCode, error: error.message }));
  over = true;
  await visiting;
  return { result, seen: statuses.join(', ') };
}

try {
  const [first, second] = [await zipOf('v1'), await zipOf('v2')];
  const { url } = await deploy({ ...site, zip: first, settings: { LIVE_MODE: 'one' } });
  await expectServing(url, 'v1', 'one');
  findings.push("Kudu takes ARM's token, runs Node, and unpacks UTF-8 names: yes");
  assert.equal((await deploy({ ...site, zip: first })).status, 'unchanged');

  const stopped = await visited(url, () => deploy({ ...site, zip: second, settings: { LIVE_MODE: 'two' } }));
  assert.equal(stopped.result.status, 'deployed', stopped.result.error);
  await expectServing(url, 'v2', 'two');
  findings.push(
    `Through a stop and a start a visitor gets: ${stopped.seen} (down for ${stopped.result.downtimeMs} ms)`,
  );

  const crashing = await zipOf('v3', { crashes: true });
  const crashed = await visited(url, () => deploy({ ...site, zip: crashing }));
  assert.deepEqual([crashed.result.status, crashed.result.exitCode], ['rolled-back', 1], crashed.result.error);
  await expectServing(url, 'v2', 'two');
  findings.push(`Through a crash and its rollback: ${crashed.seen}`);
  findings.push(`The start-up log shows a crash: ${/keeps crashing/.test(crashed.result.error) ? 'yes' : 'no'}`);

  await rollback(site);
  await expectServing(url, 'v1', 'one');
  findings.push('The publishing password can seal earlier settings: yes');

  const nameless = await zipOf('v4', { names: false });
  const live = await visited(url, () => deploy({ ...site, zip: nameless, strategy: 'live' }));
  findings.push(`Through a restart: ${live.seen}; an app that names no build ends as ${live.result.status}`);

  if (viaSlot) {
    const zip = await zipOf('v5');
    const swapped = await visited(url, () =>
      deploy({ ...site, zip, strategy: 'swap', viaSlot, settings: { LIVE_MODE: 'five' } }),
    );
    assert.equal(swapped.result.status, 'deployed', swapped.result.error);
    await expectServing(url, 'v5', 'five');
    findings.push(`/home travels with a swap: yes. Through the swap a visitor gets: ${swapped.seen}`);
    assert.equal((await rollback(site)).status, 'rolled-back');
  }
  console.log('\nEvery check passed.');
} finally {
  console.log(`\nFindings:\n${findings.map((finding) => `  ${finding}`).join('\n')}`);
  rmSync(work, { recursive: true, force: true });
}
