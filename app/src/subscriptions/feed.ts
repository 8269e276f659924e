import { sql } from 'kysely';
import { type LinkRow, linkColumns, newestFirst } from '../portfolio/link-rows.ts';
import { type AuthorRow, authorColumns, toAuthoredLink } from '../profile/author-rows.ts';
import type { AuthoredLink, Page, Paging } from '../specification/shapes.ts';
import { pageOf } from '../storage/paging.ts';
import type { Database } from '../storage/tables.ts';

const columns = sql.raw([...linkColumns, ...authorColumns].join(', '));

const unseenBy = (subscriberId: number) => sql`select id, published_at from links
  where profile_id = followed.profile_id and id > followed.observed_through
    and id not in (select link_id from observations where subscriber_id = ${subscriberId})`;

/**
 * The links that a member has not observed, newest first. The newest N can only come from the N experts whose own
 * newest is newest, and none is older than the last of those. So this reads about one index entry for each expert
 * followed, however much they have published.
 */
export async function readFeed(db: Database, subscriberId: number, paging: Paging): Promise<Page<AuthoredLink>> {
  const unseen = unseenBy(subscriberId);
  const skipped = (paging.page - 1) * paging.pageSize;
  const needed = skipped + paging.pageSize + 1;
  const { rows } = await sql<LinkRow & AuthorRow>`with leaders as (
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
  return pageOf(rows, paging, toAuthoredLink);
}
