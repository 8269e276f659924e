import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { repository, start } from '../../../test/support/index.ts';
import { visitorOf } from './client.ts';

/** Builds Nikeza into a new folder. */
export async function buildInto(dist) {
  const { code, output } = await start(process.execPath, [join(repository, 'app/scripts/build.mjs'), dist]).done;
  expect(code, output).toBe(0);
  return dist;
}

// Whatever the developer's shell holds must not point a test at a real database or mail server.
const ambient = Object.keys(process.env).filter((name) =>
  /^(DATABASE_URL|POSTGRESQLCONNSTR_|NIKEZA_|WEBSITE_)/.test(name),
);
export const ownEnv = (env) => ({
  ...Object.fromEntries(ambient.map((name) => [name, ''])),
  PORT: '0',
  NIKEZA_HOST: '127.0.0.1',
  ...env,
});

/** Runs one of the bundle's programs, which is killed if it outlives the test. */
export function runProgram(dist, program, env) {
  const running = start(process.execPath, [join(dist, program)], { env: ownEnv(env) });
  onTestFinished(async () => {
    running.child.kill('SIGKILL');
    await running.done;
  });
  return running;
}

export async function serving(running) {
  const listening = /listening at (\S+)\n/;
  const address = listening.exec((await running.printed(listening)).stdout)[1];
  return { ...running, address, visitor: () => visitorOf((path, init) => fetch(address + path, init)) };
}

export const startServer = (dist, env) => serving(runProgram(dist, 'server.mjs', env));
