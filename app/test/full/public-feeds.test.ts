import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { missingShared, shared } from '../../../test/support/index.ts';
import { readFeed } from '../../src/feeds/parse-feed.ts';

const folder = join(shared, 'feeds');
const isMissing = missingShared('feeds');
const expected = isMissing ? {} : JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8'));

describe.skipIf(isMissing)("files from public parsers' test suites", () => {
  test('all have an expectation', () => {
    const files = readdirSync(folder).filter((name) => !/^(README|LICENSES|expected)\./.test(name));
    expect(Object.keys(expected).sort()).toEqual(files.sort());
  });

  test.each(Object.entries(expected))('%s', (name, { url, ...feed }) => {
    const { title = null, entries } = readFeed(readFileSync(join(folder, name)), url);
    expect({
      title,
      entries: entries.map(({ title = null, link = null, date, tags }) => ({
        title,
        link,
        date: date?.toISOString() ?? null,
        tags,
      })),
    }).toEqual(feed);
  });
});
