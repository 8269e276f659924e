import type { LookupAddress } from 'node:dns';
import type { LookupFunction } from 'node:net';
import ipaddr from 'ipaddr.js';
import { FetchFailure } from './fetch-failure.ts';

export type Resolve = (hostname: string) => Promise<LookupAddress[]>;

// Inside Azure this public-looking address is the host's own agent and DNS.
const azurePlatformAddress = '168.63.129.16';
const globalIpv6 = ipaddr.parseCIDR('2000::/3');

export function isPublicAddress(address: string): boolean {
  if (!ipaddr.isValid(address)) return false;
  const parsed = ipaddr.process(address);
  if (parsed.kind() === 'ipv6' && !parsed.match(globalIpv6)) return false;
  return parsed.range() === 'unicast' && parsed.toString() !== azurePlatformAddress;
}

const privateAddress = (host: string): FetchFailure =>
  new FetchFailure('refused', `${host} is a private address, which Nikeza does not fetch. Use a public one.`);

/**
 * Refuses a URL that may not be fetched, or gives the lookup to connect with. Names are checked inside that lookup,
 * so the address that was checked is the one that is dialled, whatever DNS would answer a moment later.
 */
export function guardedLookup(url: URL, allowed: readonly string[], resolve: Resolve): LookupFunction {
  if (!/^https?:$/.test(url.protocol) || url.username || url.password) {
    throw new FetchFailure('refused', 'Only http and https addresses without a password can be fetched.');
  }
  const isAllowed = allowed.includes(`${url.hostname}:${url.port || (url.protocol === 'https:' ? 443 : 80)}`);
  // Node does not look up a literal address.
  const literal = url.hostname.replace(/^\[|\]$/g, '');
  if (!isAllowed && ipaddr.isValid(literal) && !isPublicAddress(literal)) throw privateAddress(url.host);

  return (hostname, options, done) => {
    resolve(hostname).then(
      (addresses) => {
        const [first] = addresses;
        if (!first || !(isAllowed || addresses.every(({ address }) => isPublicAddress(address)))) {
          done(privateAddress(url.host), '');
        } else if (options.all) done(null, addresses);
        else done(null, first.address, first.family);
      },
      (error) => done(error, ''),
    );
  };
}
