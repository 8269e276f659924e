import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createApp } from './http/app.ts';
import { listen } from './http/listen.ts';
import { seedSampleExperts } from './sample/seed.ts';
import { consoleLog as log } from './setup/log.ts';
import { readBuildId } from './setup/release.ts';
import { readSettings, type Settings } from './setup/settings.ts';
import { exitWith, SetupError } from './setup/setup-error.ts';
import { describeMigration, migrate } from './storage/migrate.ts';
import { openPglite } from './storage/pglite.ts';
import { openPostgres } from './storage/postgres.ts';
import type { Database } from './storage/tables.ts';

function openDatabase({ postgres, dataDir, isOnAppService }: Settings): Promise<Database> {
  if (postgres) {
    log.info(`Using the PostgreSQL in ${postgres.variable}.`);
    return openPostgres(postgres, log);
  }
  log.info(`Using PGlite in ${dataDir}.`);
  if (isOnAppService) {
    log.info('On App Service, PGlite suits one instance without slots. For more, set DATABASE_URL to a PostgreSQL.');
  }
  return openPglite(dataDir, () =>
    exitWith(new SetupError(`The lock on ${dataDir} was lost, so Nikeza stops before two processes can write there.`)),
  );
}

async function main(): Promise<void> {
  const stopRequested = new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  const here = fileURLToPath(new URL('.', import.meta.url));
  const buildId = readBuildId(here);
  const settings = readSettings(process.env);

  const db = await openDatabase(settings);
  try {
    log.info(describeMigration(await migrate(db)));
    if (settings.wantsSampleData && (await seedSampleExperts(db, new Date())))
      log.info('Added fictional sample experts.');

    const app = createApp({ db, buildId, publicDir: join(here, 'public') });
    const listener = await listen(app.fetch, settings);
    log.info(`Nikeza is listening at ${listener.address}`);

    await stopRequested;
    await listener.close();
  } finally {
    await db.destroy();
  }
  log.info('Nikeza has stopped.');
}

await main().then(() => process.exit(0), exitWith);
