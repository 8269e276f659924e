import { sql } from 'kysely';
import type { Outside } from '../core/outside.ts';
import { authorColumns, toAuthoredLink } from '../profile/author-rows.ts';
import { assertMemberExists } from '../profile/member-exists.ts';
import { findProvider } from '../profile/queries.ts';
import type { Queries } from '../specification/queries.ts';
import { opaque, paged, pageOf } from '../storage/paging.ts';
import { type LinkRow, linkColumns, newestFirst, selectLinks, toLink, toOwnedLink } from './link-rows.ts';
import { contentTypes, shelfOf } from './shelves.ts';

type LinkQueries = Pick<
  Queries,
  'LinksByProvider' | 'LinksLatestByProvider' | 'LinksByProviderPlatform' | 'LinksByTopic'
>;

const topicNamed = (name: string) => sql<number>`(select id from topics where name = ${name})`;

export const linkQueries = ({ db }: Outside): LinkQueries => ({
  async LinksByProvider({ profileId, featuredFirst, paging: { page, pageSize } }) {
    const provider = await findProvider(db, profileId);
    const order = featuredFirst ? sql`links.is_featured desc, ${newestFirst}` : newestFirst;
    // A shelf whose page is empty still gives one row, with its count.
    const { rows } = await sql<
      { total: number } & (LinkRow | (Pick<LinkRow, 'content_type'> & { id: null }))
    >`select links.*, shelf.* from (
        select content_type, count(*)::integer as total from links where profile_id = ${profileId} group by content_type
      ) shelf left join lateral (
        select ${sql.raw(linkColumns.join(', '))} from links
        where profile_id = ${profileId} and content_type = shelf.content_type
        order by ${order} limit ${opaque(pageSize)} offset ${opaque((page - 1) * pageSize)}
      ) links on true order by ${order}`.execute(db);

    const linkCounts = { articles: 0, videos: 0, podcasts: 0, answers: 0, unknown: 0 };
    for (const row of rows) {
      const shelf = shelfOf[row.content_type];
      linkCounts[shelf] = row.total;
      if (row.id !== null) provider.portfolio[shelf].push(toLink(row, provider.topics));
    }
    const hasMore = contentTypes.some((type) => linkCounts[shelfOf[type]] > page * pageSize);
    return { provider: { ...provider, linkCounts }, hasMore };
  },

  async LinksLatestByProvider({ profileId, contentType, topic, paging }) {
    await assertMemberExists(db, profileId);
    let links = selectLinks(db).where('links.profile_id', '=', profileId).orderBy(newestFirst);
    if (contentType) links = links.where('links.content_type', '=', contentType);
    if (topic) {
      const onTopic = db
        .selectFrom('link_topics')
        .select('link_id')
        .where('link_topics.profile_id', '=', profileId)
        .where('topic_id', '=', topicNamed(topic));
      links = links.where('links.id', 'in', onTopic);
    }
    return pageOf(await paged(links, paging).execute(), paging, toOwnedLink);
  },

  async LinksByProviderPlatform({ profileId, platform, paging }) {
    const links = selectLinks(db)
      .innerJoin('sources', 'sources.id', 'links.source_id')
      .where('links.profile_id', '=', profileId)
      .where('sources.platform', '=', platform)
      .orderBy(newestFirst);
    return pageOf(await paged(links, paging).execute(), paging, toOwnedLink);
  },

  async LinksByTopic({ topic, paging }) {
    const ids = db
      .selectFrom('link_topics')
      .select('link_id')
      .where('topic_id', '=', topicNamed(topic))
      .orderBy(sql`link_topics.published_at desc, link_id desc`);
    const rows = await db
      .selectFrom('links')
      .innerJoin('members', 'members.id', 'links.profile_id')
      .select([...linkColumns, ...authorColumns])
      .where(sql<boolean>`links.id = any(array${paged(ids, paging)})`)
      .orderBy(newestFirst)
      .execute();
    return pageOf(rows, paging, toAuthoredLink);
  },
});
