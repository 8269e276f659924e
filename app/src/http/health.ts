import { setTimeout as sleep } from 'node:timers/promises';
import { Hono } from 'hono';
import { sql } from 'kysely';
import type { Database } from '../storage/tables.ts';

const patienceMs = 5000;

async function answers(db: Database): Promise<boolean> {
  const timer = new AbortController();
  const query = sql`select from schema_versions limit 1`.execute(db).then(() => true);
  try {
    return await Promise.race([query, sleep(patienceMs, false, { signal: timer.signal })]);
  } catch {
    return false;
  } finally {
    timer.abort();
  }
}

export function healthRoutes(db: Database, buildId: string | undefined): Hono {
  return new Hono()
    .get('/api/health/ping', (c) => c.text('pong'))
    .get('/health', async (c) => {
      const isHealthy = await answers(db);
      c.header('x-build-id', buildId);
      return c.json({ status: isHealthy ? 'healthy' : 'unhealthy', slipwayBuild: buildId }, isHealthy ? 200 : 503);
    });
}
