import { sql } from 'kysely';
import { jsonArrayFrom } from 'kysely/helpers/postgres';
import { type LinkRow, linkColumns, newestFirst, toLink } from '../portfolio/link-rows.ts';
import type { Author, Provider } from '../specification/shapes.ts';
import type { Database, TopicRef } from '../storage/tables.ts';
import { defaultPicture } from './default-picture.ts';

export const recentLinkCount = 3;

/** Everything on an expert's card, in one statement however many cards there are. */
export const selectProviders = (db: Database) =>
  db
    .selectFrom('members')
    .select((member) => [
      'members.id',
      'members.first_name',
      'members.last_name',
      'members.image_url',
      'members.bio',
      'members.featured_topics',
      sql<number[]>`array(select subscriber_id from follows where profile_id = members.id order by 1 limit 100)`.as(
        'followers',
      ),
      sql<number>`(select count(*)::integer from follows where profile_id = members.id)`.as('follower_count'),
      jsonArrayFrom(
        member
          .selectFrom('links')
          .select(linkColumns)
          .whereRef('links.profile_id', '=', 'members.id')
          .orderBy(newestFirst)
          .limit(sql.lit(recentLinkCount)),
      ).as('recent_links'),
    ]);

interface AuthorRow {
  first_name: string;
  last_name: string;
  image_url: string | null;
}

export interface ProviderRow extends AuthorRow {
  id: number;
  bio: string;
  featured_topics: TopicRef[];
  followers: number[];
  follower_count: number;
  recent_links: LinkRow[];
}

export const toAuthor = (id: number, row: AuthorRow): Author => ({
  id: String(id),
  firstName: row.first_name,
  lastName: row.last_name,
  imageUrl: row.image_url ?? defaultPicture,
});

export const toProvider = (row: ProviderRow): Provider => ({
  profile: { ...toAuthor(row.id, row), bio: row.bio, sources: [] },
  topics: row.featured_topics.map(({ id, name }) => ({ id, name, isFeatured: true })),
  portfolio: { answers: [], articles: [], videos: [], podcasts: [], unknown: [] },
  recentLinks: row.recent_links.map((link) => toLink(link, row.featured_topics)),
  subscriptions: [],
  followers: row.followers.map(String),
  followerCount: row.follower_count,
});
