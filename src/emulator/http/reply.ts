import type { OutgoingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';

export interface Reply {
  /** 0 resets the connection. */
  status: number;
  headers?: OutgoingHttpHeaders;
  body?: string | Readable;
}

export const RESET: Reply = { status: 0 };

/** Thrown to answer from deep inside a handler. */
export class Refusal extends Error {
  constructor(readonly reply: Reply) {
    super(typeof reply.body === 'string' ? reply.body : `HTTP ${reply.status}`);
  }
}

export function json(status: number, body: unknown, headers: OutgoingHttpHeaders = {}): Reply {
  return {
    status,
    headers: { 'content-type': 'application/json; charset=utf-8', ...headers },
    body: JSON.stringify(body),
  };
}

export function text(status: number, body: string, headers: OutgoingHttpHeaders = {}): Reply {
  return { status, headers: { 'content-type': 'text/plain; charset=utf-8', ...headers }, body };
}

export const escapeMarkup = (value: string): string => value.replace(/[<>&"]/g, (mark) => `&#${mark.charCodeAt(0)};`);

/** One of the platform's own pages, which it sends whatever the client accepts. */
export function html(status: number, title: string, detail = '', headers: OutgoingHttpHeaders = {}): Reply {
  const [heading, paragraph] = [title, detail].map(escapeMarkup);
  return {
    status,
    headers: { 'content-type': 'text/html', ...headers },
    body: `<!DOCTYPE html><html><head><title>${heading}</title></head><body><h1>${heading}</h1><p>${paragraph}</p></body></html>`,
  };
}

export const withHeaders = (reply: Reply, headers: OutgoingHttpHeaders): Reply => ({
  ...reply,
  headers: { ...headers, ...reply.headers },
});
