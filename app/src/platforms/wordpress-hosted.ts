import * as z from 'zod';
import { dayMs, plus } from '../core/time.ts';
import { parseDate } from '../feeds/dates.ts';
import { textOfHtml } from '../feeds/html-text.ts';
import { jsonOf } from '../fetching/replies.ts';
import { collectPages, type Harvest, type Item, type Subject, urlWith, type Visit } from './platform.ts';

const postsShape = z.object({
  posts: z.array(
    z.object({
      ID: z.number().optional(),
      title: z.string(),
      excerpt: z.string().optional(),
      URL: z.string(),
      date: z.string(),
      // Keyed by name; PHP writes an empty one as [].
      tags: z.record(z.string(), z.unknown()).catch({}),
    }),
  ),
  meta: z.object({ next_page: z.string().optional() }).optional(),
});

const apiOf = (site: string): string => `https://public-api.wordpress.com/rest/v1.1/sites/${new URL(site).hostname}`;

/** A site on WordPress.com. */
export async function harvestHosted(site: string, { bookmark, syncedAt }: Subject, visit: Visit): Promise<Harvest> {
  // The overlap catches posts that were dated a little before they were published.
  const query = {
    number: 100,
    after: syncedAt ? plus(syncedAt, -dayMs).toISOString() : undefined,
    fields: 'ID,title,excerpt,URL,date,tags',
  };
  const posts = await collectPages(async (page_handle: string | undefined) => {
    const reply = await visit.fetch(urlWith(`${apiOf(site)}/posts/`, { ...query, page_handle }));
    const { posts: items, meta } = jsonOf(reply, postsShape, visit.now());
    return { items, next: meta?.next_page || undefined };
  });
  const items = posts.map(
    (post): Item => ({
      identity: String(post.ID ?? post.URL),
      title: textOfHtml(post.title),
      summary: textOfHtml(post.excerpt),
      url: post.URL,
      date: parseDate(post.date),
      tags: Object.keys(post.tags).map(textOfHtml),
      contentType: 'Articles',
    }),
  );
  return { items, bookmark };
}

export async function hostedIcon(site: string, visit: Visit): Promise<string | undefined> {
  const shape = z.object({ icon: z.object({ img: z.string() }).optional().catch(undefined) });
  return jsonOf(await visit.fetch(apiOf(site)), shape, visit.now()).icon?.img;
}
