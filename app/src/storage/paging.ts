import type { Page, Paging } from '../specification/shapes.ts';

/** One row more than a page holds, which tells whether another page follows without counting. */
export const rowsFor = ({ page, pageSize }: Paging): { limit: number; offset: number } => ({
  limit: pageSize + 1,
  offset: (page - 1) * pageSize,
});

export const pageOf = <Row, Item>(rows: Row[], { pageSize }: Paging, toItem: (row: Row) => Item): Page<Item> => ({
  items: rows.slice(0, pageSize).map(toItem),
  hasMore: rows.length > pageSize,
});
