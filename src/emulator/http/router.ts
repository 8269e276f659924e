import type { Call } from './call.js';
import { Refusal, type Reply, text } from './reply.js';

export type Handler<Context> = (context: Context, ...parameters: string[]) => Reply | Promise<Reply>;

/** Handlers by `METHOD|METHOD /path`. In a path, `:name` is one segment and a final `*` is the rest; case is ignored. */
export type Routes<Context> = Readonly<Record<string, Handler<Context>>>;

export type Router<Context> = (context: Context, call: Call, path?: string) => Reply | Promise<Reply> | undefined;

/** The router answers undefined for a path that it does not know, and 405 for a known path with another method. */
export function router<Context>(...tables: Routes<Context>[]): Router<Context> {
  const routes = tables.flatMap(Object.entries<Handler<Context>>).map(([key, handle]) => {
    const [methods = '', path = ''] = key.split(' ');
    const source = path.replace(/\/$/, '').replaceAll('.', '\\.').replace(/:\w+/g, '([^/]+)');
    const pattern = new RegExp(`^${source.endsWith('/*') ? `${source.slice(0, -2)}(/.*|)` : `${source}/?`}$`, 'i');
    return { methods: methods.split('|'), pattern, handle };
  });
  return (context, call, path = call.path) => {
    const known = routes.filter(({ pattern }) => pattern.test(path));
    const route = known.find(({ methods }) => methods.includes(call.method));
    if (route) return route.handle(context, ...(route.pattern.exec(path) ?? []).slice(1).map(decodePath));
    return known.length > 0 ? text(405, `This resource does not support ${call.method}.`) : undefined;
  };
}

export function decodePath(encoded: string): string {
  try {
    const decoded = decodeURIComponent(encoded);
    if (!decoded.includes('\0')) return decoded;
  } catch {
    // Refused below.
  }
  throw new Refusal(text(400, 'The path of the request is not valid.'));
}
