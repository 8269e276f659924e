import { sql } from 'kysely';
import type { Outside } from '../core/outside.ts';
import { toOwnedLink } from '../portfolio/link-rows.ts';
import { toAuthoredLink } from '../profile/author-rows.ts';
import { assertMemberExists } from '../profile/member-exists.ts';
import { selectProviders, toBareProvider, toProvider } from '../profile/provider-rows.ts';
import type { Queries } from '../specification/queries.ts';
import type { FeedProvider } from '../specification/shapes.ts';
import { paged, pageOf } from '../storage/paging.ts';
import { readFeed } from './feed.ts';

const sides = {
  followers: { known: 'profile_id', wanted: 'subscriber_id' },
  subscriptions: { known: 'subscriber_id', wanted: 'profile_id' },
} as const;

export const subscriptionsQueries = ({ db }: Outside): Pick<Queries, 'ProfilesQuery' | 'Feed' | 'FeedByProvider'> => ({
  async ProfilesQuery({ profileId, relation, paging }) {
    await assertMemberExists(db, profileId);
    const { known, wanted } = sides[relation];
    const ids = paged(
      db.selectFrom('follows').select(`${wanted} as id`).where(known, '=', profileId).orderBy(wanted),
      paging,
    );
    const rows = await selectProviders(db)
      .where(sql<boolean>`members.id = any(array${ids})`)
      .orderBy('members.id')
      .execute();
    return pageOf(rows, paging, (row) => toProvider(row));
  },

  Feed: async ({ subscriberId, paging }) => pageOf(await readFeed(db, subscriberId, paging), paging, toAuthoredLink),

  async FeedByProvider({ subscriberId, paging }) {
    const { items: rows, hasMore } = pageOf(await readFeed(db, subscriberId, paging), paging, (row) => row);
    const providers = new Map<number, FeedProvider>();
    for (const row of rows) {
      const provider = providers.get(row.profile_id) ?? toBareProvider(row.profile_id, row);
      provider.recentLinks.push(toOwnedLink(row));
      providers.set(row.profile_id, provider);
    }
    return { items: [...providers.values()], hasMore };
  },
});
