import { notFound } from '../core/outcome.ts';
import type { Database } from '../storage/tables.ts';

export async function assertMemberExists(db: Database, id: number): Promise<void> {
  if (!(await db.selectFrom('members').select('id').where('id', '=', id).executeTakeFirst())) throw notFound('member');
}
