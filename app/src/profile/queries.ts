import { type Expression, sql } from 'kysely';
import { jsonArrayFrom } from 'kysely/helpers/postgres';
import { roleOf } from '../access/roles.ts';
import { notFound } from '../core/outcome.ts';
import type { Outside } from '../core/outside.ts';
import { topicName } from '../portfolio/topics.ts';
import { sourceColumns, toPublicSource, toSource } from '../sources/source-rows.ts';
import type { Queries } from '../specification/queries.ts';
import type { Provider, User } from '../specification/shapes.ts';
import { paged, pageOf } from '../storage/paging.ts';
import type { Database } from '../storage/tables.ts';
import { selectProviders, toProvider } from './provider-rows.ts';

const selectWithSources = (db: Database) =>
  selectProviders(db).select((member) =>
    jsonArrayFrom(
      member
        .selectFrom('sources')
        .select(sourceColumns)
        .whereRef('sources.profile_id', '=', 'members.id')
        .orderBy('sources.id'),
    ).as('sources'),
  );

export async function findProvider(db: Database, profileId: number): Promise<Provider> {
  const row = await selectWithSources(db).where('members.id', '=', profileId).executeTakeFirst();
  if (!row) throw notFound('member');
  return toProvider(row, row.sources.map(toSource).map(toPublicSource));
}

/** Every word is in the name, bio or featured topics; or the whole text is a topic that they have written on. */
function matching(search: string): Expression<boolean> {
  const text = sql`concat_ws(' ', first_name, last_name, bio, jsonb_path_query_array(featured_topics, '$[*].name'))`;
  const patterns = search.split(/\s+/).map((word) => `%${word.replace(/[\\%_]/g, '\\$&')}%`);
  return sql`(${text} ilike all(${patterns}::text[]) or members.id in (
    select profile_id from link_topics where topic_id = (select id from topics where name = ${topicName(search)})))`;
}

export function profileQueries({
  db,
  settings,
}: Outside): Pick<Queries, 'Profile' | 'ProfileByEmail' | 'User' | 'Providers'> {
  async function findUser(isTheOne: Expression<boolean>): Promise<User> {
    const row = await selectWithSources(db)
      .select([
        'members.email',
        'members.is_verified',
        sql<number[]>`array(select profile_id from follows where subscriber_id = members.id order by 1)`.as(
          'following',
        ),
      ])
      .where(isTheOne)
      .executeTakeFirst();
    if (!row) throw notFound('member');
    const provider = toProvider(row, row.sources.map(toSource));
    return {
      ...provider,
      profile: { ...provider.profile, email: row.email, isVerified: row.is_verified, role: roleOf(row, settings) },
      subscriptions: row.following.map(String),
    };
  }

  return {
    Profile: ({ profileId }) => findProvider(db, profileId),
    User: ({ memberId }) => findUser(sql`members.id = ${memberId}`),
    ProfileByEmail: ({ email }) => findUser(sql`members.email = ${email}`),

    async Providers({ search, paging }) {
      const mostActiveFirst = sql`latest_link_at desc nulls last, members.id`;
      const everyone = db.selectFrom('members').select('id').orderBy(mostActiveFirst);
      const ids = paged(search ? everyone.where(matching(search)) : everyone, paging);
      const rows = await selectProviders(db)
        .where(sql<boolean>`members.id = any(array${ids})`)
        .orderBy(mostActiveFirst)
        .execute();
      return pageOf(rows, paging, (row) => toProvider(row));
    },
  };
}
