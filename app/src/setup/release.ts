import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';
import { SetupError } from './setup-error.ts';

const release = z.object({ build: z.string().regex(/^[\x21-\x7e]+$/) });

/** Read once, at start: a process that outlives a deployment must not claim the new files' build. */
export function readBuildId(folder: string): string | undefined {
  const file = join(folder, 'slipway-release.json');
  if (!existsSync(file)) return undefined;
  try {
    return release.parse(JSON.parse(readFileSync(file, 'utf8'))).build;
  } catch {
    throw new SetupError(`${file} does not name a build. Pack and deploy the app again, or delete the file.`);
  }
}
