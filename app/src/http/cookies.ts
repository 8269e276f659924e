import type { Context } from 'hono';
import { getCookie, setCookie } from 'hono/cookie';

/** App Service ends TLS in front of the app, and says so in this header. */
export const isHttps = (c: Context): boolean => c.req.header('x-forwarded-proto')?.split(',')[0]?.trim() === 'https';

// With the __Host- prefix, no other site under the same domain can plant the cookie.
const prefixFor = (c: Context) => (isHttps(c) ? 'host' : undefined);

export const readCookie = (c: Context, name: string): string | undefined => getCookie(c, name, prefixFor(c));

export function writeCookie(c: Context, name: string, value: string, lifetimeMs?: number): void {
  const maxAge = lifetimeMs === undefined ? undefined : lifetimeMs / 1000;
  setCookie(c, name, value, { prefix: prefixFor(c), path: '/', httpOnly: true, sameSite: 'Lax', maxAge });
}
