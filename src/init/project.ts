import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { inputError } from '../common/errors.js';
import { isRecord, readJson, textAt } from '../common/json.js';

export interface Project {
  /** A name that a site can have. */
  name: string;
  manager: 'npm' | 'pnpm' | 'yarn';
  hasBuild: boolean;
  hasTests: boolean;
}

export async function readProject(dir: string): Promise<Project> {
  const file = join(dir, 'package.json');
  if (!existsSync(file)) throw inputError('There is no package.json here.', "Run this in your app's folder.");
  const manifest = await readJson(file);
  if (!isRecord(manifest)) throw inputError(`${file} is not a JSON object.`, 'Correct it.');
  const name = textAt(manifest, 'name')
    ?.split('/')
    .pop()
    ?.replace(/[^a-z\d]+/gi, '-')
    .slice(0, 40)
    .replace(/^-|-$/g, '');
  const has = (lock: string): boolean => existsSync(join(dir, lock));
  const script = (key: string): string => textAt(manifest, 'scripts', key) ?? '';
  // A script that calls Slipway would call itself again, and `npm init` writes a test script that only fails.
  const isUsable = (key: string): boolean => script(key) !== '' && !/\bslipway\b|no test specified/.test(script(key));
  return {
    name: name || 'app',
    manager: has('pnpm-lock.yaml') ? 'pnpm' : has('yarn.lock') ? 'yarn' : 'npm',
    hasBuild: isUsable('build'),
    hasTests: isUsable('test'),
  };
}
