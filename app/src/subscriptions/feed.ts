import { sql } from 'kysely';
import { type LinkRow, linkColumns, newestFirst } from '../portfolio/link-rows.ts';
import { type AuthorRow, authorColumns } from '../profile/author-rows.ts';
import type { Paging } from '../specification/shapes.ts';
import type { Database } from '../storage/tables.ts';

export type FeedRow = LinkRow & AuthorRow & { bio: string };

const columns = sql.raw([...linkColumns, ...authorColumns, 'members.bio'].join(', '));

const unseenBy = (subscriberId: number) => sql`select id, published_at from links
  where profile_id = followed.profile_id and id > followed.observed_through
    and id not in (select link_id from observations where subscriber_id = ${subscriberId})`;

/**
 * A page of the links that a member has not observed, newest first, and one more if another page follows.
 * The newest N can only come from the N experts whose own newest is newest, and none is older than the last of those.
 * So this reads a few index entries for each expert followed, however much they have published.
 */
export async function readFeed(db: Database, subscriberId: number, paging: Paging): Promise<FeedRow[]> {
  const unseen = unseenBy(subscriberId);
  const skipped = (paging.page - 1) * paging.pageSize;
  const needed = skipped + paging.pageSize + 1;
  const { rows } = await sql<FeedRow>`with leaders as (
      select followed.profile_id, followed.observed_through, links.published_at
      from follows followed, lateral (${unseen} order by ${newestFirst} limit 1) links
      where followed.subscriber_id = ${subscriberId}
      order by ${newestFirst} limit ${needed}
    ), page as (
      select links.id from leaders followed, lateral (
        ${unseen} and published_at >= (
          select case when count(*) = ${needed} then min(published_at) else '-infinity' end from leaders)
        order by ${newestFirst} limit ${needed}
      ) links
      order by ${newestFirst} limit ${paging.pageSize + 1} offset ${skipped}
    )
    select ${columns} from links join members on members.id = links.profile_id
    where links.id = any(array(select id from page)) order by ${newestFirst}`.execute(db);
  return rows;
}
