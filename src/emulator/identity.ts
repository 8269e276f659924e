import { randomBytes, randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { Store } from './store.js';

/** The credentials of one folder. They are made at its first start and open no other emulator. */
export interface Identity {
  tenantId: string;
  subscriptionId: string;
  clientId: string;
  clientSecret: string;
  signingKey: string;
  /** Guards the managed identity endpoint, as part of its address and as IDENTITY_HEADER. */
  identitySecret: string;
  /** Guards the status page. */
  pageKey: string;
  tls: { ca: string; cert: string; key: string };
}

export const newSecret = (): string => randomBytes(24).toString('hex');

export async function loadIdentity(dir: string): Promise<Identity> {
  const store = new Store<Identity>(join(dir, 'identity.json'));
  const known = store.read();
  if (known) return known;
  const made = {
    tenantId: randomUUID(),
    subscriptionId: randomUUID(),
    clientId: randomUUID(),
    clientSecret: newSecret(),
    signingKey: newSecret(),
    identitySecret: newSecret(),
    pageKey: newSecret(),
    tls: await makeCertificates(),
  };
  store.write(made);
  return made;
}

/** The authority's key is thrown away, so trusting it vouches for this one localhost certificate and no other. */
async function makeCertificates(): Promise<Identity['tls']> {
  const { generate } = await import('selfsigned');
  const day = 86_400_000;
  const common = {
    keyType: 'ec',
    algorithm: 'sha256',
    notBeforeDate: new Date(Date.now() - day),
    notAfterDate: new Date(Date.now() + 3650 * day),
  } as const;
  const authority = await generate([{ name: 'commonName', value: `Slipway emulator ${randomUUID()}` }], {
    ...common,
    extensions: [
      { name: 'basicConstraints', cA: true, pathLenConstraint: 0, critical: true },
      { name: 'keyUsage', keyCertSign: true, critical: true },
    ],
  });
  const server = await generate([{ name: 'commonName', value: 'localhost' }], {
    ...common,
    ca: { key: authority.private, cert: authority.cert },
  });
  return { ca: `${authority.cert.trim()}\n`, cert: server.cert, key: server.private };
}
