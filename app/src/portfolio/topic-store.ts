import { sql } from 'kysely';
import type { TopicChange } from '../specification/profile.ts';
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

/** Call it in a transaction, which holds the member's row so that two changes cannot lose one another. */
export async function changeFeaturedTopics(
  trx: Database,
  profileId: number,
  change: (before: string[]) => string[],
): Promise<TopicChange> {
  const member = await trx
    .selectFrom('members')
    .select('featured_topics')
    .where('id', '=', profileId)
    .forNoKeyUpdate()
    .executeTakeFirstOrThrow();
  const before = member.featured_topics.map(({ name }) => name);
  const after = [...new Set(change(before))];
  const topicsNamed = await ensureTopics(trx, after);
  await trx
    .updateTable('members')
    .set({ featured_topics: JSON.stringify(topicsNamed(after)) })
    .where('id', '=', profileId)
    .execute();
  return { before, after };
}
