import { once } from 'node:events';
import { createServer as createPlainServer, type RequestListener, type ServerResponse } from 'node:http';
import { createServer } from 'node:https';
import type { Socket } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { messageOf } from '../../common/errors.js';
import { Call } from './call.js';
import { Refusal, type Reply, text } from './reply.js';
import type { LoggedRequest, RequestLog } from './request-log.js';

export interface Listener {
  port: number;
  close(): Promise<void>;
}

/** Listens on loopback: on `port` if that is free, so that addresses survive a restart, and else on any. */
export async function listen(
  tls: { cert: string; key: string } | undefined,
  port: number | undefined,
  handle: RequestListener,
): Promise<Listener> {
  // A page in a browser can point a name of its own at this machine, and only the Host header gives that away.
  const guarded: RequestListener = (request, response) => {
    if (/^(localhost|127\.0\.0\.1)(:\d+)?$/i.test(request.headers.host ?? '')) handle(request, response);
    else send(response, text(421, 'The emulator answers to localhost only.'));
  };
  const limits = { requestTimeout: 0, keepAliveTimeout: 240_000 };
  const server = tls
    ? createServer({ cert: tls.cert, key: tls.key, ...limits }, guarded)
    : createPlainServer(limits, guarded);
  const sockets = new Set<Socket>();
  server.on('connection', (socket: Socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));
  await once(server.listen(port ?? 0, '127.0.0.1'), 'listening').catch(() =>
    once(server.listen(0, '127.0.0.1'), 'listening'),
  );
  const address = server.address();
  return {
    port: typeof address === 'object' && address ? address.port : 0,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        for (const socket of sockets) socket.destroy();
      }),
  };
}

/** Makes a listener of a function that answers calls, and logs each one before its reply leaves. */
export function serve(
  service: LoggedRequest['service'],
  log: RequestLog,
  answer: (call: Call) => Promise<Reply>,
): RequestListener {
  return async (request, response) => {
    const call = new Call(request);
    const reply = await answer(call).catch((error) => {
      if (error instanceof Refusal) return error.reply;
      return text(request.readableAborted ? 0 : 500, messageOf(error));
    });
    const { site, method, path, search: query, bytes } = call;
    const logged = { service, site, method, path: path.replace(/^\/msi\/\w+/, '/msi'), query, bytes };
    await log.add({ ...logged, status: reply.status }).finally(() => send(response, reply));
  };
}

export function send(response: ServerResponse, { status, headers, body }: Reply): void {
  if (status === 0) return void response.destroy();
  // A body that is over the limit is not worth reading to its end.
  if (status === 413) response.setHeader('connection', 'close');
  else response.req.resume();
  if (typeof body === 'object') {
    response.writeHead(status, headers).flushHeaders();
    return void pipeline(body, response).catch(() => response.destroy());
  }
  const length = status === 204 || status === 304 ? {} : { 'content-length': Buffer.byteLength(body ?? '') };
  response.writeHead(status, { ...length, ...headers }).end(body);
}
