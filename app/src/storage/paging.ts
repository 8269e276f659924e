import { type SelectQueryBuilder, sql } from 'kysely';
import type { Page, Paging } from '../specification/shapes.ts';

/** PostgreSQL plans a statement afresh on every run if knowing its limit makes the plan look cheaper. */
export const opaque = (count: number) => sql<number>`(select ${count}::integer)`;

/** Asks for one row more than a page holds, which tells whether another page follows without counting. */
export const paged = <Tables, From extends keyof Tables, Row>(
  query: SelectQueryBuilder<Tables, From, Row>,
  { page, pageSize }: Paging,
): SelectQueryBuilder<Tables, From, Row> => query.limit(opaque(pageSize + 1)).offset(opaque((page - 1) * pageSize));

export const pageOf = <Row, Item>(rows: Row[], { pageSize }: Paging, toItem: (row: Row) => Item): Page<Item> => ({
  items: rows.slice(0, pageSize).map(toItem),
  hasMore: rows.length > pageSize,
});
