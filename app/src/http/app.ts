import { Hono } from 'hono';
import { listProviders } from '../profile/queries.ts';
import type { Database } from '../storage/tables.ts';
import { assetRoutes } from './assets.ts';
import { healthRoutes } from './health.ts';

export function createApp({
  db,
  buildId,
  publicDir,
}: {
  db: Database;
  buildId: string | undefined;
  publicDir: string;
}): Hono {
  return new Hono()
    .route('/', healthRoutes(db, buildId))
    .route('/', assetRoutes(publicDir))
    .get('/providers/:x?', async (c) => c.json((await listProviders(db, { page: 1, pageSize: 50 })).items));
}
