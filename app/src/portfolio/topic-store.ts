import { sql } from 'kysely';
import type { Database, TopicRef } from '../storage/tables.ts';

/** Creates the topics that are new, and gives a function from names to stored topics. */
export async function ensureTopics(db: Database, names: string[]): Promise<(names: string[]) => TopicRef[]> {
  const wanted = [...new Set(names)];
  // In order, so that two transactions cannot deadlock; and only the missing, since a conflict still uses up an id.
  await sql`insert into topics (name)
    select wanted from unnest(${wanted}::text[]) wanted
    where not exists (select from topics where name = wanted) order by wanted
    on conflict do nothing`.execute(db);
  const rows = await db
    .selectFrom('topics')
    .select(['id', 'name'])
    .where(sql<boolean>`name = any(${wanted})`)
    .execute();
  const byName = new Map(rows.map((topic) => [topic.name, topic]));
  return (some) => [...new Set(some)].flatMap((name) => byName.get(name) ?? []);
}

/** Locks the member's row until the transaction ends, and gives the names that it features. */
export async function lockFeaturedTopics(trx: Database, profileId: number): Promise<string[]> {
  const member = await trx
    .selectFrom('members')
    .select('featured_topics')
    .where('id', '=', profileId)
    .forNoKeyUpdate()
    .executeTakeFirstOrThrow();
  return member.featured_topics.map(({ name }) => name);
}

export async function saveFeaturedTopics(trx: Database, profileId: number, names: string[]): Promise<void> {
  const topicsNamed = await ensureTopics(trx, names);
  await trx
    .updateTable('members')
    .set({ featured_topics: JSON.stringify(topicsNamed(names)) })
    .where('id', '=', profileId)
    .execute();
}
