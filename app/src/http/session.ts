import type { Context } from 'hono';
import { type Logins, loginLifetimeMs, type Member } from '../access/logins.ts';
import { forbidden, Refusal } from '../core/outcome.ts';
import { readCookie, writeCookie } from './cookies.ts';

const cookie = 'nikeza_login';

/** Who is acting, which only the login cookie can say. */
export interface Session {
  viewer(c: Context): Promise<Member | undefined>;
  member(c: Context): Promise<Member>;
  admin(c: Context): Promise<Member>;
  begin(c: Context, memberId: number): Promise<void>;
  /** Clears the cookie, and gives the token that it held. */
  end(c: Context): string | undefined;
}

export function cookieSession(logins: Logins): Session {
  async function viewer(c: Context): Promise<Member | undefined> {
    const token = readCookie(c, cookie);
    if (!token) return undefined;
    const login = await logins.find(token);
    if (login?.wasExtended) writeCookie(c, cookie, token, loginLifetimeMs);
    return login?.member;
  }

  async function member(c: Context): Promise<Member> {
    const found = await viewer(c);
    if (!found) throw new Refusal({ kind: 'unauthenticated', message: 'Log in first.' });
    return found;
  }

  return {
    viewer,
    member,
    async admin(c) {
      const found = await member(c);
      if (found.role !== 'admin') throw forbidden('Only an administrator can do this.');
      return found;
    },
    begin: async (c, memberId) => writeCookie(c, cookie, await logins.open(memberId), loginLifetimeMs),
    end(c) {
      writeCookie(c, cookie, '', 0);
      return readCookie(c, cookie);
    },
  };
}

/** Requests may name the acting member, as long as they name the one who is logged in. */
export function assertSelf(member: Member, claimedId: number | undefined): void {
  if (claimedId !== undefined && claimedId !== member.id) throw forbidden('You can act only for yourself.');
}
