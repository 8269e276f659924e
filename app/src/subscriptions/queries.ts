import { sql } from 'kysely';
import type { Outside } from '../core/outside.ts';
import { assertMemberExists } from '../profile/member-exists.ts';
import { selectMembers, selectProviders, toProvider } from '../profile/provider-rows.ts';
import type { Queries } from '../specification/queries.ts';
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

  Feed: ({ subscriberId, paging }) => readFeed(db, subscriberId, paging),

  async FeedByProvider({ subscriberId, paging }) {
    const { items, hasMore } = await readFeed(db, subscriberId, paging);
    const ids = [...new Set(items.map(({ profileId }) => Number(profileId)))];
    const rows = await selectMembers(db)
      .where(sql<boolean>`members.id = any(array(select unnest(${ids}::integer[])))`)
      .execute();
    const providers = rows
      .sort((a, b) => ids.indexOf(a.id) - ids.indexOf(b.id))
      .map((row) => ({
        ...toProvider(row),
        recentLinks: items.filter(({ profileId }) => profileId === String(row.id)),
      }));
    return { items: providers, hasMore };
  },
});
