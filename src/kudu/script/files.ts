import { copyFile, mkdir, mkdtemp, readFile, rm, rmdir, stat, writeFile } from 'node:fs/promises';
import { dirname, join, sep } from 'node:path';
import { glob } from '../../steps/files.js';
import type { SyncResult } from './deployment.js';

const NEVER_DEPLOYED = ['!.git', '!.hg', '!.deployment', '!.slipway'];

export async function stage(source: string, globs: readonly string[], temp: string): Promise<string> {
  await mkdir(temp, { recursive: true });
  const staged = await mkdtemp(join(temp, 'stage-'));
  const included = globs.some((pattern) => !pattern.startsWith('!')) ? [] : ['.'];
  for (const path of await glob([...included, ...globs, ...NEVER_DEPLOYED], source))
    await place(join(source, path), join(staged, path));
  return staged;
}

export async function sync(
  from: string,
  wwwroot: string,
  previousManifest?: string,
  nextManifest?: string,
): Promise<SyncResult> {
  const wanted = new Set(await glob(['.', ...NEVER_DEPLOYED], from));
  const previous = previousManifest ? await readFile(previousManifest, 'utf8').catch(() => '') : '';
  const result = { copied: 0, deleted: 0 };
  for (const path of previous
    .replace(/^\uFEFF/, '')
    .replaceAll('\\', '/')
    .split(/\r?\n/)) {
    const file = join(wwwroot, path);
    // A manifest lists folders too, and what users have put in one is not ours.
    if (
      wanted.has(path) ||
      !file.startsWith(join(wwwroot, sep)) ||
      !(await stat(file).catch(() => undefined))?.isFile()
    )
      continue;
    await rm(file);
    result.deleted++;
    for (let folder = dirname(path); folder !== '.' && (await removeIfEmpty(join(wwwroot, folder))); )
      folder = dirname(folder);
  }
  for (const path of wanted) {
    if (await areEqual(join(from, path), join(wwwroot, path))) continue;
    await place(join(from, path), join(wwwroot, path));
    result.copied++;
  }
  if (nextManifest) {
    await mkdir(dirname(nextManifest), { recursive: true });
    await writeFile(nextManifest, [...wanted].map((path) => `${path.replaceAll('/', sep)}\n`).join(''));
  }
  return result;
}

const removeIfEmpty = (folder: string): Promise<boolean> =>
  rmdir(folder).then(
    () => true,
    () => false,
  );

async function place(from: string, to: string): Promise<void> {
  await mkdir(dirname(to), { recursive: true });
  await copyFile(from, to);
}

async function areEqual(one: string, other: string): Promise<boolean> {
  const [first, second] = await Promise.all([stat(one), stat(other).catch(() => undefined)]);
  return first.size === second?.size && second.isFile() && (await readFile(one)).equals(await readFile(other));
}
