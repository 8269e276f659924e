import { sql } from 'kysely';
import type { ContentType, Link } from '../specification/shapes.ts';
import type { Database, TopicRef } from '../storage/tables.ts';

export interface LinkRow {
  id: number;
  profile_id: number;
  title: string;
  description: string;
  url: string;
  content_type: ContentType;
  topics: TopicRef[];
  is_featured: boolean;
  /** A string when the row came nested in JSON. */
  published_at: Date | string;
}

export const linkColumns = [
  'links.id',
  'links.profile_id',
  'links.title',
  'links.description',
  'links.url',
  'links.content_type',
  'links.topics',
  'links.is_featured',
  'links.published_at',
] as const;

export const newestFirst = sql`links.published_at desc, links.id desc`;

export const toLink = (row: LinkRow, featuredByOwner: TopicRef[]): Link => ({
  id: row.id,
  profileId: String(row.profile_id),
  title: row.title,
  description: row.description,
  url: row.url,
  topics: row.topics.map(({ id, name }) => ({
    id,
    name,
    isFeatured: featuredByOwner.some((topic) => topic.id === id),
  })),
  contentType: row.content_type,
  isFeatured: row.is_featured,
  timestamp: new Date(row.published_at).toISOString(),
});

/** Links with their owner's featured topics, for `toOwnedLink`. */
export const selectLinks = (db: Database) =>
  db
    .selectFrom('links')
    .innerJoin('members', 'members.id', 'links.profile_id')
    .select([...linkColumns, 'members.featured_topics']);

export const toOwnedLink = (row: LinkRow & { featured_topics: TopicRef[] }): Link => toLink(row, row.featured_topics);
