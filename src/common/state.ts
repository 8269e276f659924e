import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

/** Makes `.slipway/`, which keeps itself out of git. */
export function makeStateFolder(): string {
  const folder = resolve('.slipway');
  mkdirSync(folder, { recursive: true });
  if (!existsSync(resolve(folder, '.gitignore'))) writeFileSync(resolve(folder, '.gitignore'), '*\n');
  return folder;
}

/** Beside the file, so that renaming is atomic; not made from its name, which may be as long as a name can be. */
export const temporaryName = (file: string): string =>
  join(dirname(file), `.slipway-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);

/** Readers see the old file or the new one, never a part. */
export function writeAtomically(file: string, content: string | Uint8Array, mode?: number): void {
  const temporary = temporaryName(file);
  mkdirSync(dirname(file), { recursive: true });
  try {
    writeFileSync(temporary, content, { mode });
    renameSync(temporary, file);
  } finally {
    rmSync(temporary, { force: true });
  }
}
