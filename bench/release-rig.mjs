import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Agent, get } from 'node:https';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pack } from 'slipway';

const SERVER = `const { build } = require('./slipway-release.json');
require('node:http').createServer((_, response) => response.setHeader('x-build-id', build).end(require('./version.js')))
  .listen(process.env.PORT, '127.0.0.1');
`;

/** Packs the folder once for each version. The zips differ in one file of the app. */
export async function packVersions(from, work, versions) {
  mkdirSync(from, { recursive: true });
  writeFileSync(join(from, 'server.js'), SERVER);
  const zips = [];
  for (const version of versions) {
    writeFileSync(join(from, 'version.js'), `module.exports = '${version}';\n`);
    zips.push(await pack({ from, to: join(work, `${version}.zip`) }));
  }
  return zips;
}

/** A visitor who asks every 20 ms: it times the outage, whoever causes it, and knows when a build has arrived. */
export function visitor(emulator, app) {
  const agent = new Agent({ ca: readFileSync(emulator.caFile), keepAlive: true });
  const ask = () =>
    new Promise((resolve) => {
      const request = get(emulator.sites[app].url, { agent }, (reply) =>
        resolve(reply.resume().statusCode === 200 && (reply.headers['x-build-id'] ?? true)),
      );
      request.on('error', () => resolve(false));
    });
  return async function untilServing(build) {
    let downSince;
    for (const deadline = performance.now() + 240_000; performance.now() < deadline; await sleep(20)) {
      const answer = await ask();
      if (answer === build) return { downMs: performance.now() - (downSince ?? performance.now()) };
      if (!answer) downSince ??= performance.now();
    }
    throw new Error(`Build ${build} never answered on ${app}.`);
  };
}
