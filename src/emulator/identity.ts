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
    tls: await (await import('./tls.js')).makeCertificates(),
  };
  store.write(made);
  return made;
}
