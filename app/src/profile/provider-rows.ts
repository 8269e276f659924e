import { sql } from 'kysely';
import { jsonArrayFrom } from 'kysely/helpers/postgres';
import { type LinkRow, linkColumns, newestFirst, toLink } from '../portfolio/link-rows.ts';
import type { FeedProvider, Provider, Source } from '../specification/shapes.ts';
import type { Database } from '../storage/tables.ts';
import { type AuthorRow, authorColumns, toAuthor } from './author-rows.ts';

export const recentLinkCount = 3;

const selectMembers = (db: Database) =>
  db
    .selectFrom('members')
    .select([
      'members.id',
      'members.bio',
      ...authorColumns,
      sql<
        number[]
      >`to_json(array(select subscriber_id from follows where profile_id = members.id order by 1 limit 100))`.as(
        'followers',
      ),
      sql<number>`(select count(*)::integer from follows where profile_id = members.id)`.as('follower_count'),
    ]);

/** Everything on an expert's card, in one statement however many cards there are. */
export const selectProviders = (db: Database) =>
  selectMembers(db).select((member) =>
    jsonArrayFrom(
      member
        .selectFrom('links')
        .select(linkColumns)
        .whereRef('links.profile_id', '=', 'members.id')
        .orderBy(newestFirst)
        .limit(sql.lit(recentLinkCount)),
    ).as('recent_links'),
  );

export interface ProviderRow extends AuthorRow {
  id: number;
  bio: string;
  followers: number[];
  follower_count: number;
  recent_links: LinkRow[];
}

/** A provider with its lists still empty. */
export const toBareProvider = (id: number, row: AuthorRow & { bio: string }, sources: Source[] = []): FeedProvider => ({
  profile: { ...toAuthor(id, row), bio: row.bio, sources },
  topics: row.featured_topics.map((topic) => ({ ...topic, isFeatured: true })),
  portfolio: { answers: [], articles: [], videos: [], podcasts: [], unknown: [] },
  recentLinks: [],
  subscriptions: [],
  followers: [],
});

export const toProvider = (row: ProviderRow, sources?: Source[]): Provider => ({
  ...toBareProvider(row.id, row, sources),
  recentLinks: row.recent_links.map((link) => toLink(link, row.featured_topics)),
  followers: row.followers.map(String),
  followerCount: row.follower_count,
});
