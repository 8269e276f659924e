import { gzipSync } from 'node:zlib';
import { HttpResponse } from 'msw';
import { expect, test } from 'vitest';
import { hourMs } from '../../src/core/time.ts';
import { badFields } from '../support/client.ts';
import { startHost } from '../support/host.ts';
import { mockPlatforms, status } from '../support/platforms.ts';

const answer = mockPlatforms();
const api = 'https://api.stackexchange.com/2.3';
const user = (accessId) => ({ platform: 'StackOverflow', accessId });

/** As the real API does, whether or not it was asked to, and here without saying so. */
const gzipped = (body) => new HttpResponse(gzipSync(JSON.stringify(body)));
const anAnswer = (n) => ({ answer_id: n, question_id: 100 + n, creation_date: 1_700_000_000 + n });
const questions = () =>
  answer(`${api}/questions/:ids`, (_, __, { ids }) =>
    gzipped({
      items: ids
        .split(';')
        .map((id) => ({ question_id: Number(id), title: `Is &quot;&amp;lt;&quot; a List&lt;T&gt;?`, tags: ['c#'] })),
    }),
  );

test("answers are paged, take their question's title decoded once, and are later asked for by date", async () => {
  const { member, clock, scheduler } = await startHost({ env: { NIKEZA_STACKEXCHANGE_KEY: 'the-key' } });
  const asked = answer(`${api}/users/42/answers`, ({ page, fromdate }) =>
    gzipped(fromdate ? { items: [] } : { items: [anAnswer(Number(page))], has_more: page === '1' }),
  );
  questions();
  expect((await (await member('Ada')).send('/addsource', user('42'))).links).toMatchObject([
    {
      url: 'https://stackoverflow.com/a/2',
      title: 'Is "&lt;" a List<T>?',
      topics: [{ name: 'c#' }],
      contentType: 'Answers',
    },
    { url: 'https://stackoverflow.com/a/1', timestamp: '2023-11-14T22:13:21.000Z' },
  ]);
  clock.advance(hourMs);
  await scheduler.syncDue();
  expect(Object.fromEntries(asked[2].searchParams)).toMatchObject({
    site: 'stackoverflow',
    key: 'the-key',
    pagesize: '100',
    fromdate: String(Date.parse('2026-03-01T11:00:00Z') / 1000),
  });
});

test('a backoff is waited out before the next call', async () => {
  const { member, clock } = await startHost();
  const times = [];
  answer(`${api}/users/42/answers`, ({ page }) => {
    times.push(clock.now().getTime());
    return page === '1' ? { items: [], has_more: true, backoff: 10 } : { items: [{ ...anAnswer(1), title: 'Titled' }] };
  });
  expect((await (await member('Ada')).send('/addsource', user('42'))).links).toHaveLength(1);
  expect(times[1] - times[0]).toBe(10_000);
});

test.each([
  [
    'a throttle violation',
    status(400, {
      error_id: 502,
      error_name: 'throttle_violation',
      error_message: 'more requests available in 43200 seconds',
    }),
  ],
  ['a spent quota', { items: [{ ...anAnswer(1), title: 'Titled' }], quota_remaining: 0 }],
])("%s holds back every member's source until it ends", async (_, reply) => {
  const ada = await (await startHost()).member('Ada');
  const asked = answer(`${api}/users/:id/answers`, reply);
  await ada.send('/addsource', user('42'));
  expect((await ada.send('/addsource', user('43'))).sync).toEqual({
    syncedAt: null,
    nextSyncAt: '2026-03-02T00:00:00.000Z',
    error: 'The platform has asked us to wait.',
  });
  expect(asked).toHaveLength(1);
});

test('a user with no answers is added and has a picture; one who does not exist is refused', async () => {
  const ada = await (await startHost()).member('Ada');
  answer(`${api}/users/:id/answers`, { items: [] });
  answer(`${api}/users/:id`, (_, __, { id }) => ({
    items: id === '42' ? [{ profile_image: 'https://cdn.example/a?s=1&amp;d=2' }] : [],
  }));
  expect((await ada.send('/addsource', user('42'))).links).toEqual([]);
  expect(await ada.read('/thumbnail/StackOverflow/42')).toEqual({
    platform: 'stackoverflow',
    imageUrl: 'https://cdn.example/a?s=1&d=2',
  });
  expect(badFields(await ada.post('/addsource', user('43')))).toEqual(['accessId']);
  expect(badFields(await ada.get('/thumbnail/stackoverflow/43'))).toEqual(['accessId']);
});
