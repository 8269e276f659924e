import { HttpResponse, http } from 'msw';
import { setupServer } from 'msw/node';
import { afterAll, afterEach, beforeAll } from 'vitest';
import { guardedFetch } from '../../src/fetching/fetch.ts';
import { noDns } from './web.ts';

export const now = new Date('2026-03-01T12:00:00Z');

/** Stands in for the platforms in this file's tests. `answer` gives the list of URLs that were asked for. */
export function mockPlatforms() {
  const server = setupServer();
  beforeAll(() => server.listen({ onUnhandledRequest: 'error' }));
  afterEach(() => server.resetHandlers());
  afterAll(() => server.close());

  return function answer(pattern, reply) {
    const asked = [];
    server.use(
      http.get(pattern, ({ request, params }) => {
        const url = new URL(request.url);
        asked.push(url);
        const body = typeof reply === 'function' ? reply(Object.fromEntries(url.searchParams), request, params) : reply;
        if (body instanceof Response) return body;
        return typeof body === 'string' ? HttpResponse.xml(body) : HttpResponse.json(body);
      }),
    );
    return asked;
  };
}

export const status = (code, body, headers) => () =>
  new HttpResponse(body && JSON.stringify(body), { status: code, headers });

/** A visit that records what a client asks of it. */
export function visitWith(keys = {}) {
  const [pauses, warnings] = [[], []];
  return {
    fetch: guardedFetch({ allow: [], resolve: noDns }),
    now: () => now,
    keys,
    pause: async (ms) => void pauses.push(ms),
    awaitTurn: async () => {},
    warn: (message) => warnings.push(message),
    pauses,
    warnings,
  };
}

export const firstSync = (accessId) => ({ accessId, bookmark: {}, syncedAt: null });
export const laterSync = (accessId, bookmark = {}) => ({
  accessId,
  bookmark,
  syncedAt: new Date('2026-02-20T00:00:00Z'),
});
