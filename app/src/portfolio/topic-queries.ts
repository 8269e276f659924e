import { sql } from 'kysely';
import { notFound } from '../core/outcome.ts';
import type { Outside } from '../core/outside.ts';
import type { Queries } from '../specification/queries.ts';
import { paged, pageOf } from '../storage/paging.ts';
import { wellKnownTopics } from './well-known-topics.ts';

const maxSuggestions = 20;

/** Within a list an exact match wins; otherwise every name that holds the text, those that start with it first. */
function suggestFrom(names: string[], text: string): string[] {
  if (names.includes(text)) return [text];
  return names.filter((name) => name.includes(text)).sort((a, b) => a.indexOf(text) - b.indexOf(text));
}

export const topicQueries = ({ db }: Outside): Pick<Queries, 'Topics' | 'PopularTopics' | 'SuggestedTopics'> => ({
  async Topics({ profileId, paging }) {
    const owner = await db
      .selectFrom('members')
      .select('featured_topics')
      .where('id', '=', profileId)
      .executeTakeFirst();
    if (!owner) throw notFound('member');
    const counted = db
      .selectFrom('link_topics')
      .select(['topic_id', sql<number>`count(*)::integer`.as('uses')])
      .where('profile_id', '=', profileId)
      .groupBy('topic_id')
      .orderBy(sql`uses desc, topic_id`);
    const rows = await db
      .selectFrom(paged(counted, paging).as('counted'))
      .select([
        'topic_id as id',
        'uses as linkCount',
        sql<string>`(select name from topics where id = topic_id)`.as('name'),
      ])
      .orderBy(sql`uses desc, topic_id`)
      .execute();
    return pageOf(rows, paging, (row) => ({
      ...row,
      isFeatured: owner.featured_topics.some(({ id }) => id === row.id),
    }));
  },

  /** What the most recently active experts feature. Counting every link's topics would grow with the site. */
  async PopularTopics({ count }) {
    const { rows } = await sql<{ name: string }>`select topic ->> 'name' as name
      from (select featured_topics from members order by latest_link_at desc nulls last, id limit 200) active,
        jsonb_array_elements(featured_topics) topic
      group by 1 order by count(*) desc, 1 limit ${count}`.execute(db);
    return rows.map(({ name }) => name);
  },

  async SuggestedTopics({ text }) {
    const inUse = await db
      .selectFrom('topics')
      .select('name')
      .where(sql<boolean>`strpos(name, ${text}) > 0`)
      .orderBy(sql`length(name), name`)
      .limit(maxSuggestions)
      .execute();
    const lists = [wellKnownTopics, inUse.map(({ name }) => name)];
    return [...new Set(lists.flatMap((names) => suggestFrom(names, text)))].slice(0, maxSuggestions);
  },
});
