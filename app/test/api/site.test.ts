import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { createApp } from '../../src/http/app.ts';
import { seedSampleExperts } from '../../src/sample/seed.ts';
import { migratedDatabase } from '../support/database.ts';

const publicDir = fileURLToPath(new URL('../../public', import.meta.url));

test('health names the build', async () => {
  const response = await createApp({ db: await migratedDatabase(), buildId: 'abc', publicDir }).request('/health');
  expect(response.headers.get('x-build-id')).toBe('abc');
  expect(await response.json()).toEqual({ status: 'healthy', slipwayBuild: 'abc' });
});

test('sample experts are listed with their newest work', async () => {
  const db = await migratedDatabase();
  await seedSampleExperts(db, new Date());
  const experts = await (await createApp({ db, publicDir }).request('/providers')).json();
  expect(experts).toHaveLength(6);
  expect(experts[0].recentLinks).toHaveLength(3);
});
