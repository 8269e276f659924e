import { cpSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repository } from '../support/index.js';
import { rehearsal } from '../support/rehearsal.js';

test('records of format 1 are read: two releases, and the journal and lease of a third that was killed', async () => {
  const site = await rehearsal();
  cpSync(join(repository, 'test/fixtures/formats/site-records-1'), site.home(), { recursive: true });
  utimesSync(site.home('data/slipway/lease.json'), 0, 0);
  const repaired = await site.rollback();
  expect(repaired.output).toMatch(/Took over the expired lease of ci@build-server[\s\S]*left unfinished/);
  expect([repaired.exitCode, await site.serving(), site.wwwroot()['new.txt'], site.wwwroot()['lib/a.txt']]).toEqual([
    0,
    'v2',
    undefined,
    'a',
  ]);

  const older = await site.rollback({ to: '1.0.0' });
  expect([older.exitCode, await site.serving(), site.wwwroot()['lib/a.txt']]).toEqual([0, 'v1', undefined]);
  // They were sealed with another site's publishing password.
  expect(older.output).toContain('The earlier values of MODE cannot be read');
});
