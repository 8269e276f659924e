import { createHmac, randomUUID } from 'node:crypto';
import { at, textAt, tryParseJson } from '../../common/json.js';
import type { Faults } from '../faults.js';
import { secretsMatch } from '../http/call.js';
import type { Identity } from '../identity.js';

/** What a token opens: ARM (and by default Kudu), Kudu alone, or the token endpoint as a federated assertion. */
export type Audience = 'arm' | 'scm' | 'exchange';

const LONG_LIFE_MS = 30 * 86_400_000;

const encode = (part: unknown): string => Buffer.from(JSON.stringify(part)).toString('base64url');

export const decodePart = (part: string | undefined): unknown =>
  tryParseJson(Buffer.from(part ?? '', 'base64url').toString());

export class Tokens {
  readonly #expiredEarly = new Set<string>();

  constructor(
    readonly identity: Identity,
    readonly faults: Faults,
  ) {}

  /** Without a lifetime it is one of the tokens handed over at start, which nobody can renew. */
  issue(audience: Audience, resource: string, lifetimeMs?: number): string {
    const { tenantId, clientId } = this.identity;
    const now = Math.floor(Date.now() / 1000);
    const claims = {
      aud: resource,
      iss: `https://sts.windows.net/${tenantId}/`,
      iat: now,
      nbf: now,
      exp: Math.ceil((Date.now() + (lifetimeMs ?? LONG_LIFE_MS)) / 1000),
      appid: clientId,
      oid: clientId,
      sub: clientId,
      tid: tenantId,
      uti: randomUUID(),
      opens: audience,
      renewable: lifetimeMs !== undefined,
    };
    const signed = `${encode({ typ: 'JWT', alg: 'HS256' })}.${encode(claims)}`;
    return `${signed}.${this.#sign(signed)}`;
  }

  check(token: string): Audience | 'invalid' | 'expired' {
    const [header, body, signature] = token.split('.');
    if (!secretsMatch(signature, this.#sign(`${header}.${body}`))) return 'invalid';
    const claims = decodePart(body);
    if (Number(at(claims, 'exp')) * 1000 <= Date.now() || this.#expiredEarly.has(token)) return 'expired';
    return (['arm', 'scm', 'exchange'] as const).find((audience) => audience === textAt(claims, 'opens')) ?? 'invalid';
  }

  /** Checks a token that came with a request, which is a chance for it to expire early. */
  admit(token: string, site: string | undefined): Audience | 'invalid' | 'expired' {
    const verdict = this.check(token);
    if (verdict === 'invalid' || verdict === 'expired' || !this.faults.strike('token-expiry', site)) return verdict;
    if (at(decodePart(token.split('.')[1]), 'renewable')) this.#expiredEarly.add(token);
    return 'expired';
  }

  #sign(signed: string): string {
    return createHmac('sha256', this.identity.signingKey).update(signed).digest('base64url');
  }
}
