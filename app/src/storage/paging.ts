import type { SelectQueryBuilder } from 'kysely';
import type { Page, Paging } from '../specification/shapes.ts';

/** Asks for one row more than a page holds, which tells whether another page follows without counting. */
export const paged = <Tables, From extends keyof Tables, Row>(
  query: SelectQueryBuilder<Tables, From, Row>,
  { page, pageSize }: Paging,
): SelectQueryBuilder<Tables, From, Row> => query.limit(pageSize + 1).offset((page - 1) * pageSize);

export const pageOf = <Row, Item>(rows: Row[], { pageSize }: Paging, toItem: (row: Row) => Item): Page<Item> => ({
  items: rows.slice(0, pageSize).map(toItem),
  hasMore: rows.length > pageSize,
});
