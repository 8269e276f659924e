import { readdirSync, readFileSync } from 'node:fs';
import { join as joinPath } from 'node:path';
import { expect, test } from 'vitest';
import { join, titles } from '../support/client.ts';
import { emulatedSite } from '../support/emulated-site.ts';
import { rss, startSite } from '../support/web.ts';

/** What a later release does: it brings a migration that the first knows nothing of. */
function withNextMigration(code) {
  const migration = {
    description: 'Later',
    statements: ["alter table links add column language text not null default 'en'"],
  };
  const changed = code.replace(
    /^var migrations = \[[\s\S]*?^\];/m,
    (list) => `${list}\nmigrations.push(${JSON.stringify(migration)});`,
  );
  expect(changed.length).toBeGreaterThan(code.length);
  return changed;
}

test('data is whole after the next release, after a rollback and after SIGKILL', { timeout: 900_000 }, async () => {
  const blog = await startSite({ '/feed': rss([{ title: 'Imported', tags: ['sql'] }]) });
  const site = await emulatedSite({ NIKEZA_FETCH_ALLOW: blog.host });
  const first = await site.release('first');
  expect(first).toMatchObject({ status: 'deployed', verified: 'process' });

  const [ada, bo] = [await join(site.visitor(), 'Ada'), await join(site.visitor(), 'Bo')];
  const { links } = await ada.send('/addsource', { platform: 'rss feed', accessId: blog.url('/feed') });
  await ada.send('/featurelink', { linkId: links[0].id, isFeatured: true });
  await ada.send('/featuredtopics', { names: ['sql'] });
  await bo.send('/follow', { profileId: ada.id });
  // Read with the cookies from before, so logins must last too.
  const everything = () => Promise.all([ada.read('/bootstrap'), ada.read(`/links/${ada.id}`), bo.read('/feed')]);
  const runningBuild = async () => (await ada.get('/health')).body.slipwayBuild;

  const underFirst = await everything();
  const second = await site.release('second', withNextMigration);
  expect(second.build).not.toBe(first.build);
  expect([await runningBuild(), await everything()]).toEqual([second.build, underFirst]);

  await ada.addLink('Under the second');
  const underSecond = await everything();
  await site.rollback();
  expect([await runningBuild(), await everything()]).toEqual([first.build, underSecond]);

  // Killed in the middle of a stream of writes, of which every acknowledged one must be there.
  const holder = readdirSync(site.dir, { recursive: true }).find((path) => path.endsWith('in-use.by'));
  expect(holder).not.toContain('wwwroot');
  const pid = Number.parseInt(readFileSync(joinPath(site.dir, holder), 'utf8'), 10);
  const acknowledged = [];
  const writes = Array.from({ length: 30 }, async (_, n) => {
    const link = { title: `Link ${n}`, url: `https://example.com/${n}`, topics: ['stream'] };
    const { status } = await ada.post('/addlink', link).catch(() => ({}));
    if (status === 200 && acknowledged.push(link.title) === 10) process.kill(pid, 'SIGKILL');
  });
  await Promise.all(writes);
  await expect.poll(runningBuild, { timeout: 200_000, interval: 500 }).toBe(first.build);
  expect(readFileSync(joinPath(site.dir, holder), 'utf8')).not.toMatch(new RegExp(`^${pid} `));

  const stored = titles(await bo.read('/feed?pageSize=100'));
  expect(stored).toEqual(expect.arrayContaining([...acknowledged, 'Under the second', 'Imported']));
  // A link and its topics are one transaction, so neither list has anything that the other lacks.
  expect(titles(await bo.read('/topiclinks/stream?pageSize=100'))).toEqual(
    stored.filter((title) => title.startsWith('Link ')),
  );
});
