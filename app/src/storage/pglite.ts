import { existsSync } from 'node:fs';
import { mkdir, readFile, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import { reasonOf, SetupError } from '../setup/setup-error.ts';
import { databaseOn, type Engine } from './database.ts';
import { lockFolder } from './folder-lock.ts';
import type { Database } from './tables.ts';

/** PostgreSQL cannot read another major version's files, so a PGlite that changes this needs an upgrade step. */
export const filesVersion = '19';

/** PGlite has one connection, so callers queue for it: otherwise a stranger's query could land inside a transaction. */
export function pgliteEngine(pglite: PGlite): Engine {
  let lastInLine = Promise.resolve();
  const takeTurn = () =>
    new Promise<() => void>((granted) => {
      lastInLine = lastInLine.then(() => new Promise((release) => granted(release)));
    });
  return {
    connect: async () => ({
      release: await takeTurn(),
      query: async <Row>(text: string, values: unknown[]) => (await pglite.query<Row>(text, values)).rows,
    }),
    async close() {
      const release = await takeTurn();
      await pglite.close().finally(release);
    },
  };
}

export async function openPglite(dataDir: string, onLockLost: (error: Error) => void): Promise<Database> {
  await mkdir(dataDir, { recursive: true, mode: 0o700 }).catch((error) => {
    throw new SetupError(`Could not make ${dataDir}: ${reasonOf(error)}. Set NIKEZA_DATA_DIR to a writable folder.`);
  });
  const unlock = await lockFolder(dataDir, onLockLost);
  try {
    const files = join(dataDir, 'pglite');
    if (!existsSync(files)) await createFiles(files);
    await checkVersion(files);
    const engine = pgliteEngine(await PGlite.create(files));
    return databaseOn({ ...engine, close: () => engine.close().finally(unlock) });
  } catch (error) {
    await unlock();
    throw error;
  }
}

/** Made aside and renamed, so that a first start that is killed leaves nothing half made. */
async function createFiles(files: string): Promise<void> {
  const draft = `${files}.new`;
  await rm(draft, { recursive: true, force: true });
  await (await PGlite.create(draft)).close();
  await rename(draft, files);
}

async function checkVersion(files: string): Promise<void> {
  const found = (await readFile(join(files, 'PG_VERSION'), 'utf8').catch(() => '')).trim();
  if (found === filesVersion) return;
  throw new SetupError(
    found
      ? `${files} was written by PostgreSQL ${found} and this build reads ${filesVersion}. Run the build that wrote it.`
      : `${files} is not a whole database. Restore it from a backup, or move it away to start empty.`,
  );
}
