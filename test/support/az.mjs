// Runs the Azure CLI against an emulator. az looks for updates, so it runs in a network namespace that has only loopback.
import { execFile, spawn, spawnSync } from 'node:child_process';
import { on, once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { promisify } from 'node:util';

const asRoot = process.getuid?.() === 0;
const UNSHARE = [...(asRoot ? [] : ['--map-root-user']), '--net', 'sh', '-c', 'ip link set lo up && exec "$@"', 'sh'];

// Holds the namespace open. It listens there on the emulator's ports, and hands each listening socket out to us.
const HOLDER = `
  process.on('message', (port) => {
    const server = require('node:net').createServer();
    server.listen(port, '127.0.0.1', () => process.send(port, server, () => server.close()));
  });`;

/** Whether az is installed and this user can make a namespace. */
export const azIsUsable = () => spawnSync('unshare', [...UNSHARE, 'which', 'az', 'nsenter']).status === 0;

/**
 * Signs az in to an emulator, given as the library's object or the JSON line. Only the ports that the emulator has now
 * can be reached. This process relays the traffic, so it must not block while az runs.
 */
export async function signInAz(emulator) {
  const { armUrl, msiUrl, caFile, sites } = emulator;
  const authority = emulator.env.AZURE_AUTHORITY_HOST;
  const namespace = await namespaceReaching([
    armUrl,
    msiUrl,
    authority,
    ...Object.values(sites).flatMap(Object.values),
  ]);
  const configDir = mkdtempSync(join(tmpdir(), 'slipway-az-'));
  const env = {
    AZURE_CONFIG_DIR: configDir,
    AZURE_CORE_COLLECT_TELEMETRY: '0',
    AZURE_CORE_SURVEY_MESSAGE: 'false',
    REQUESTS_CA_BUNDLE: caFile,
    MSI_ENDPOINT: msiUrl,
    no_proxy: '*',
  };
  const az = {
    /** The variables that az needs, for a caller that starts it itself. */
    env,
    /** `[program, args]` that run any command in the namespace, so that a rival can be timed through the same relay. */
    inside: namespace.inside,
    /** Runs az and gives what it printed, parsed. Rejects with its error output. */
    async run(...args) {
      const options = { env: { ...process.env, ...env } };
      const { stdout } = await promisify(execFile)(...namespace.inside('az', args), options);
      return stdout.trim() ? JSON.parse(stdout) : undefined;
    },
    async close() {
      await namespace.close();
      rmSync(configDir, { recursive: true, force: true });
    },
  };
  try {
    const endpoints = {
      'resource-manager': armUrl,
      'active-directory': authority,
      'active-directory-resource-id': armUrl,
      'active-directory-graph-resource-id': armUrl,
    };
    const flags = Object.entries(endpoints).flatMap(([name, url]) => [`--endpoint-${name}`, url]);
    await az.run('cloud', 'register', '--name', 'emulator', ...flags);
    await az.run('cloud', 'set', '--name', 'emulator');
    await az.run('login', '--identity');
    return az;
  } catch (error) {
    await az.close();
    throw error;
  }
}

async function namespaceReaching(urls) {
  const holder = spawn('unshare', [...UNSHARE, process.execPath, '-e', HOLDER], { stdio: ['ignore', 2, 2, 'ipc'] });
  const ended = once(holder, 'exit');
  const ports = new Set(urls.map((url) => Number(new URL(url).port)));
  const servers = [];
  for (const port of ports) holder.send(port, () => {});
  for await (const [port, server] of on(holder, 'message', { close: ['exit'] })) {
    server.on('connection', (inner) => {
      pipeline(inner.setNoDelay(), connect({ port, host: '127.0.0.1', noDelay: true }), inner, () => {});
    });
    if (servers.push(server) === ports.size) break;
  }
  if (servers.length < ports.size)
    throw new Error('No network namespace could be made, and az never runs outside one.');
  const enter = ['--target', String(holder.pid), ...(asRoot ? [] : ['--user', '--preserve-credentials']), '--net'];
  return {
    inside: (program, args) => ['nsenter', [...enter, program, ...args]],
    async close() {
      for (const server of servers) server.close();
      holder.kill();
      await ended;
    },
  };
}
