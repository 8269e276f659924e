import * as z from 'zod';
import { webUrl } from '../core/text.ts';
import { dayMs, plus } from '../core/time.ts';
import { parseDate } from '../feeds/dates.ts';
import { textOfHtml } from '../feeds/html-text.ts';
import { isLasting } from '../fetching/fetch-failure.ts';
import { jsonOf } from '../fetching/replies.ts';
import { collectPages, type Harvest, type Item, type Subject, urlWith, type Visit } from './platform.ts';

const rendered = z.object({ rendered: z.string() });
const term = z.object({ name: z.string(), slug: z.string().optional() });
const postShape = z.object({
  id: z.number(),
  link: z.string(),
  title: rendered,
  excerpt: rendered.optional(),
  date_gmt: z.string().nullable(),
  // A list that the site will not show is replaced by an error object.
  _embedded: z.object({ 'wp:term': z.array(z.array(term).catch([])).default([]) }).optional(),
});

const toItem = (post: z.infer<typeof postShape>): Item => ({
  identity: String(post.id),
  title: textOfHtml(post.title.rendered),
  summary: textOfHtml(post.excerpt?.rendered),
  url: post.link,
  date: parseDate(post.date_gmt),
  tags: post._embedded?.['wp:term']
    .flat()
    .filter(({ slug }) => slug !== 'uncategorized')
    .map(({ name }) => textOfHtml(name)),
  contentType: 'Articles',
});

/** A site without pretty permalinks has its API at `/?rest_route=/`. */
const postsUrl = (root: string): string =>
  new URL(root).searchParams.has('rest_route')
    ? urlWith(root, { rest_route: '/wp/v2/posts' })
    : `${root.replace(/\/$/, '')}/wp/v2/posts`;

function readPosts(root: string, syncedAt: Date | null, visit: Visit): Promise<Item[]> {
  // WordPress compares in the site's own time zone, hence a day's overlap.
  const since = syncedAt ? plus(syncedAt, -dayMs).toISOString() : undefined;
  const query = { per_page: 100, _embed: 'wp:term', _fields: 'id,link,title,excerpt,date_gmt,_links,_embedded' };
  // A scheduled post was last modified before it appeared, so new and edited posts are asked for separately.
  const filters = since ? [{ after: since }, { modified_after: since }] : [{}];
  const readAll = (filter: { after?: string; modified_after?: string }) =>
    collectPages(async (page: number = 1) => {
      const reply = await visit.fetch(urlWith(postsUrl(root), { ...query, ...filter, page }));
      const items = jsonOf(reply, z.array(postShape), visit.now()).map(toItem);
      return { items, next: page < Number(reply.headers['x-wp-totalpages']) ? page + 1 : undefined };
    });
  return Promise.all(filters.map(readAll)).then((lists) => lists.flat());
}

/** Reads from the usual API root; failing that, from the one that the home page names in its Link header. */
async function atApiRoot<T>(site: string, visit: Visit, read: (root: string) => Promise<T>): Promise<T> {
  const usual = `${site}wp-json/`;
  try {
    return await read(usual);
  } catch (error) {
    if (!isLasting(error)) throw error;
    const { headers } = await visit.fetch(site);
    const root = webUrl(/<([^<>]+)>;\s*rel="https:\/\/api\.w\.org\/"/.exec(String(headers.link))?.[1], site);
    if (!root || root === usual) throw error;
    return read(root);
  }
}

export function harvestSelfHosted(site: string, { bookmark, syncedAt }: Subject, visit: Visit): Promise<Harvest> {
  const harvestAt = async (url: string) => ({ items: await readPosts(url, syncedAt, visit), bookmark: { url } });
  return bookmark.url ? harvestAt(bookmark.url) : atApiRoot(site, visit, harvestAt);
}

export const selfHostedIcon = (site: string, visit: Visit): Promise<string | undefined> =>
  atApiRoot(site, visit, async (root) => {
    const reply = await visit.fetch(urlWith(root, { _fields: 'site_icon_url' }));
    return jsonOf(reply, z.object({ site_icon_url: z.string().optional() }), visit.now()).site_icon_url;
  });
