import { existsSync, lstatSync, readFileSync, type Stats, statSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';

export interface Found {
  /** Relative, with `/` between its parts. */
  path: string;
  kind: 'file' | 'folder' | 'link';
}

/** Everything under a folder, parents first and links not followed. */
export async function walk(root: string, passOver: ReadonlySet<string> = new Set()): Promise<Found[]> {
  const found: Found[] = [];
  const folders = [''];
  for (const folder of folders) {
    for (const entry of await readdir(join(root, folder), { withFileTypes: true })) {
      if (passOver.has(entry.name)) continue;
      const path = folder + entry.name;
      found.push({ path, kind: entry.isDirectory() ? 'folder' : entry.isSymbolicLink() ? 'link' : 'file' });
      if (entry.isDirectory()) folders.push(`${path}/`);
    }
  }
  return found;
}

/** Undefined when nothing is there, which includes a path that runs through a file. */
export function inspect(path: string): Stats | undefined {
  try {
    return lstatSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

export async function sizeOf(root: string): Promise<number> {
  const files = (await walk(root)).filter(({ kind }) => kind === 'file');
  return files.reduce((sum, { path }) => sum + (inspect(join(root, path))?.size ?? 0), 0);
}

export function readIfFile(path: string): string | undefined {
  return existsSync(path) && statSync(path).isFile() ? readFileSync(path, 'utf8').replace(/^\uFEFF/, '') : undefined;
}
