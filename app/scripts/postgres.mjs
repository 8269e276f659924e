// A throw-away PostgreSQL on loopback, for tests and benchmarks.
// `node scripts/postgres.mjs [PORT]` prints its URL once it answers, and runs until SIGTERM or SIGINT.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

/** The folder that holds PostgreSQL's server programs, if they are installed. */
export function findPostgres() {
  // Debian keeps them off the path.
  const debian = '/usr/lib/postgresql';
  const versions = existsSync(debian) ? readdirSync(debian).sort((a, b) => b - a) : [];
  return [
    ...(process.env.PATH ?? '').split(delimiter),
    ...versions.map((version) => join(debian, version, 'bin')),
  ].find((folder) => existsSync(join(folder, 'initdb')) && existsSync(join(folder, 'postgres')));
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** PostgreSQL refuses to run as root. */
function serverAccount() {
  if (process.getuid?.() !== 0) return {};
  const id = (flag) => Number(execFileSync('id', [flag, 'postgres'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

/** Starts an empty server: `{ url, exited, stop }`. `settings` are PostgreSQL's own. */
export async function startPostgres({ port, settings = { fsync: 'off' } } = {}) {
  const programs = findPostgres();
  if (!programs) throw new Error('PostgreSQL is not installed. Install it, or put the folder with initdb on PATH.');
  const account = serverAccount();
  const dir = mkdtempSync(join(tmpdir(), 'nikeza-postgres-'));
  const remove = () => rmSync(dir, { recursive: true, force: true });
  try {
    if (account.uid) chownSync(dir, account.uid, account.gid);
    const options = { ...account, cwd: dir };
    const init = ['-D', dir, '-U', 'nikeza', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync'];
    await promisify(execFile)(join(programs, 'initdb'), init, options);

    port ??= await freePort();
    const all = { port, listen_addresses: '127.0.0.1', unix_socket_directories: '', ...settings };
    const flags = Object.entries(all).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
    const server = spawn(join(programs, 'postgres'), ['-D', dir, ...flags], {
      ...options,
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    const exited = once(server, 'close').then(remove);
    await new Promise((resolve, reject) => {
      let log = '';
      server.stderr.on('data', (chunk) => {
        log = (log + chunk).slice(-4000);
        if (log.includes('ready to accept connections')) resolve();
      });
      exited.then(() => reject(new Error(`PostgreSQL did not start:\n${log}`)), reject);
    });
    const stop = () => {
      // To PostgreSQL, SIGINT means "do not wait for clients to leave".
      server.kill('SIGINT');
      return exited;
    };
    return { url: `postgres://nikeza@127.0.0.1:${port}/postgres`, exited, stop };
  } catch (error) {
    remove();
    throw error;
  }
}

async function serve(portText) {
  if (portText !== undefined && !/^\d{1,5}$/.test(portText)) throw new Error(`"${portText}" is not a port number.`);
  const signalled = new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  const server = await startPostgres({ port: portText && Number(portText) });
  console.log(`PostgreSQL is ready at ${server.url}`);
  if (!(await Promise.race([signalled, server.exited]))) throw new Error('PostgreSQL stopped by itself.');
  await server.stop();
}

if (process.argv[1] && realpathSync(process.argv[1]) === fileURLToPath(import.meta.url)) {
  await serve(process.argv[2]).catch((error) => {
    console.error(error.message);
    process.exitCode = 1;
  });
}
