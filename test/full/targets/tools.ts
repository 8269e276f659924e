import { execFileSync } from 'node:child_process';
import { installEnv, scratch } from '../../support/index.js';

/** Installs packages from the registry into a folder of their own, removed by `finished`. */
export function installTools(dependencies, finished) {
  const cwd = scratch({ 'package.json': JSON.stringify({ dependencies }) }, finished);
  execFileSync('npm', ['install', '--ignore-scripts', '--no-audit', '--no-fund'], {
    cwd,
    env: installEnv(),
    stdio: 'pipe',
  });
  return cwd;
}
