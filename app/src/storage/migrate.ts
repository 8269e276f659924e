import { sql } from 'kysely';
import { type Migration, migrations } from './migrations.ts';
import type { Database } from './tables.ts';

export interface Migrated {
  from: number;
  to: number;
}

/**
 * Runs the migrations that are missing, all or none. Kysely's own migrator refuses a database that has run
 * migrations it does not know, which is just what an older build meets after a rollback.
 */
export function migrate(db: Database, known: Migration[] = migrations): Promise<Migrated> {
  return db.transaction().execute(async (trx) => {
    // Instances that start together take turns.
    await sql`select pg_advisory_xact_lock(hashtext('nikeza.migrate'))`.execute(trx);
    await sql`create table if not exists schema_versions (
      version integer primary key,
      description text not null,
      applied_at timestamptz not null default now()
    )`.execute(trx);
    const from = (await trx.selectFrom('schema_versions').select('version').execute()).length;
    for (const [index, { description, statements }] of known.slice(from).entries()) {
      for (const statement of statements) await sql.raw(statement).execute(trx);
      await trx
        .insertInto('schema_versions')
        .values({ version: from + index + 1, description })
        .execute();
    }
    return { from, to: Math.max(from, known.length) };
  });
}

export function describeMigration({ from, to }: Migrated): string {
  if (from < to) return `Migrated the database from version ${from} to ${to}.`;
  if (to > migrations.length) {
    return `The database is at version ${to}, newer than this build's ${migrations.length}. Migrations only add, so it is used as it is.`;
  }
  return `The database is up to date, at version ${to}.`;
}
