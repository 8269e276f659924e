import { expect } from 'vitest';

export const password = 'Corr3ct-horse';

/** Calls the API as a browser would: it keeps cookies, and fetches the anti-forgery token before its first POST. */
export function visitorOf(request, usualHeaders = {}) {
  const cookies = new Map();
  let token;

  async function call(path, init = {}) {
    const cookie = [...cookies].map((pair) => pair.join('=')).join('; ');
    const response = await request(path, { ...init, headers: { cookie, ...usualHeaders, ...init.headers } });
    for (const line of response.headers.getSetCookie()) cookies.set(...line.split(';')[0].split('='));
    const text = await response.text();
    const isJson = response.headers.get('content-type')?.includes('json');
    return { status: response.status, headers: response.headers, text, body: isJson ? JSON.parse(text) : text };
  }

  async function post(path, body) {
    token ??= call('/csrf').then((reply) => reply.body.token);
    const headers = { 'x-csrf-token': await token, 'content-type': 'application/json' };
    return call(path, { method: 'POST', headers, body: typeof body === 'string' ? body : JSON.stringify(body) });
  }

  const bodyOf = ({ status, text, body }) => {
    expect(status, text).toBe(200);
    return body;
  };

  return {
    cookies,
    get: call,
    post,
    /** `read` and `send` insist on a 200, and give its body. */
    read: (path) => call(path).then(bodyOf),
    send: (path, body) => post(path, body).then(bodyOf),
  };
}

export const formOf = (name) => ({
  firstName: name,
  lastName: 'Example',
  email: `${name.toLowerCase()}@example.com`,
  password,
});

/** Registers and logs in. */
export async function join(visitor, name, verify) {
  const form = formOf(name);
  const { id, email } = await visitor.send('/register', form);
  await verify?.(email);
  await visitor.send('/login', form);
  const addLink = (title, more) =>
    visitor.send('/addlink', {
      title,
      url: `https://example.com/${encodeURIComponent(title)}`,
      contentType: 'Articles',
      ...more,
    });
  return { ...visitor, id, email, addLink };
}

export const titles = (links) => links.map(({ title }) => title);
export const names = (providers) => providers.map(({ profile }) => profile.firstName);
export const badFields = ({ status, body }) => (status === 400 ? body.errors?.map(({ field }) => field) : status);
