import { once } from 'node:events';
import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';

/** No test may look a name up. */
export const noDns = (hostname) => Promise.reject(new Error(`Tests do not resolve ${hostname}`));

/** A site on loopback. Each of `pages` is a body, `{ status, headers, body }`, or a function that gives either. */
export async function startSite(pages = {}) {
  const requests = [];
  const server = createServer(async (request, response) => {
    requests.push(request);
    const page = pages[request.url.split('?')[0]] ?? { status: 404 };
    const answer = typeof page === 'function' ? await page(request, response) : page;
    if (answer === undefined) return;
    const { status = 200, headers, body } = typeof answer === 'string' ? { body: answer } : answer;
    response.writeHead(status, headers).end(body);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.close().closeAllConnections();
  });
  const host = `127.0.0.1:${server.address().port}`;
  return { host, pages, requests, url: (path) => `http://${host}${path}` };
}

const element = (name, value) => (value === undefined ? '' : `<${name}>${value}</${name}>`);

function rssItem({ title, guid = title, link, date, tags = [], more = '' }) {
  const parts = [
    element('title', title),
    element('guid', guid),
    element('link', link ?? `https://blog.example/${encodeURIComponent(guid)}`),
    element('pubDate', date),
    ...tags.map((tag) => element('category', tag)),
  ];
  return element('item', parts.join('') + more);
}

/** An RSS feed. An item is its title alone, or `{ title, guid, link, date, tags, more }`. */
export function rss(items, channel = '') {
  const body = items.map((item) => rssItem(typeof item === 'string' ? { title: item } : item)).join('');
  return element('rss', element('channel', element('title', 'A blog') + channel + body));
}

/** A promise with its `resolve`, for a test to decide when something happens. */
export function signal() {
  let send;
  const sent = new Promise((resolve) => (send = resolve));
  return { sent, send };
}
