import { sql } from 'kysely';
import type { Page, Paging, Provider } from '../specification/shapes.ts';
import { pageOf, rowsFor } from '../storage/paging.ts';
import type { Database } from '../storage/tables.ts';
import { selectProviders, toProvider } from './provider-rows.ts';

export async function listProviders(db: Database, paging: Paging): Promise<Page<Provider>> {
  const { limit, offset } = rowsFor(paging);
  const rows = await selectProviders(db)
    .orderBy(sql`latest_link_at desc nulls last, id`)
    .limit(limit)
    .offset(offset)
    .execute();
  return pageOf(rows, paging, toProvider);
}
