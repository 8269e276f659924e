import type { ComponentChildren, VNode } from 'preact';
import type { List, Loading } from '../loading.ts';

export const Empty = ({ title, children }: { title: string; children?: ComponentChildren }): VNode => (
  <div class="empty">
    <h2>{title}</h2>
    {children}
  </div>
);

/** What stands in for a value that has not arrived. */
export const Pending = ({ of: { error, reload } }: { of: Loading<unknown> }): VNode =>
  error ? (
    <div class="empty" role="alert">
      <h2>That did not load</h2>
      <p>{error.message}</p>
      <button type="button" class="button" onClick={reload}>
        Try again
      </button>
    </div>
  ) : (
    <p class="loading">Loading…</p>
  );

interface PagedProps<T> {
  list: List<T>;
  empty: VNode;
  children(items: T[]): VNode;
}

export function Paged<T>({ list, empty, children }: PagedProps<T>): VNode {
  if (!list.value) return <Pending of={list} />;
  if (list.value.items.length === 0) return empty;
  return (
    <>
      {children(list.value.items)}
      {list.value.hasMore && (
        <button type="button" class="button show-more" onClick={list.showMore}>
          Show more
        </button>
      )}
    </>
  );
}
