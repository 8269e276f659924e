import { oneLine, shorten, webUrl } from '../core/text.ts';
import type { Item } from '../platforms/platform.ts';
import type { LinkDraft } from '../portfolio/link-store.ts';
import { topicsOf } from '../portfolio/topics.ts';

export const maxTitleLength = 300;
const maxDescriptionLength = 280;

/** Makes what a platform sent fit to store and show. Items with no safe address are left out. */
export function toDrafts(items: Item[], now: Date): LinkDraft[] {
  return items.flatMap(({ identity, contentType, date, tags, ...item }) => {
    const url = webUrl(item.url);
    if (!url) return [];
    const description = shorten(oneLine(item.summary ?? ''), maxDescriptionLength);
    const title = shorten(oneLine(item.title ?? ''), maxTitleLength) || shorten(description, 80) || 'Untitled';
    // A date in the future would pin the item to the top of every list.
    const publishedAt = date && date.getTime() > 0 && date <= now ? date : now;
    return {
      identity,
      title,
      description,
      url,
      contentType,
      topics: topicsOf(title, tags ?? []),
      isUntagged: !tags,
      publishedAt,
    };
  });
}
