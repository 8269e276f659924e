import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Agent, fetch } from 'undici';
import { expect, onTestFinished } from 'vitest';
import { scratch, slipway, startSlipway } from '../../../test/support/index.ts';
import { buildInto, ownEnv } from './bundle.ts';
import { visitorOf } from './client.ts';

/** An emulated App Service site, released to through Slipway's command line as a user would. */
export async function emulatedSite(settings) {
  const cwd = scratch({ 'settings.json': JSON.stringify(settings) });
  const dir = join(cwd, 'azure');
  const emulator = startSlipway(['emulator', '--dir', dir, '--site', 'nikeza', '--json'], { env: ownEnv() });
  onTestFinished(() => emulator.child.kill() && emulator.done);
  const { env, resourceGroup, caFile, sites } = JSON.parse((await emulator.printed(/\}\n/)).stdout);
  const { url } = sites.nikeza;
  const ca = readFileSync(caFile);
  const dispatcher = new Agent({ connect: { ca } });
  onTestFinished(() => dispatcher.destroy());

  async function cli(...args) {
    const { code, stdout, output } = await slipway([...args, '--json'], { cwd, env });
    expect(code, output).toBe(0);
    return JSON.parse(stdout);
  }
  const site = ['--app', 'nikeza', '--resource-group', resourceGroup, '--health', '/health'];

  return {
    url,
    ca,
    dir,
    visitor: () => visitorOf((path, init) => fetch(url + path, { ...init, dispatcher })),
    /** `change` edits the server's code, to make a different build. */
    async release(name, change = (code) => code) {
      const server = join(await buildInto(join(cwd, name)), 'server.mjs');
      writeFileSync(server, change(readFileSync(server, 'utf8')));
      await cli('pack', name, '-o', `${name}.zip`);
      return cli('deploy', `${name}.zip`, ...site, '--settings', 'settings.json');
    },
    rollback: () => cli('rollback', ...site),
  };
}
