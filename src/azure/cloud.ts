import { inputError } from '../common/errors.js';
import type { Environment } from '../common/http.js';

export interface Cloud {
  authorityHost: string;
  armUrl: string;
  /** What tokens are asked for. Kudu takes the same token as ARM. */
  scope: string;
}

const KNOWN_CLOUDS = [
  { authorityHost: 'https://login.microsoftonline.com', armUrl: 'https://management.azure.com' },
  { authorityHost: 'https://login.microsoftonline.us', armUrl: 'https://management.usgovcloudapi.net' },
  { authorityHost: 'https://login.chinacloudapi.cn', armUrl: 'https://management.chinacloudapi.cn' },
] as const;

/** Either host is enough to name one of Azure's own clouds; anything else needs both. */
export function cloudFrom(env: Environment): Cloud {
  const givenAuthority = httpsOrigin(env, 'AZURE_AUTHORITY_HOST');
  const givenArm = httpsOrigin(env, 'AZURE_RESOURCE_MANAGER_URL');
  const known = KNOWN_CLOUDS.find(
    (cloud) =>
      cloud.authorityHost === (givenAuthority ?? cloud.authorityHost) && cloud.armUrl === (givenArm ?? cloud.armUrl),
  );
  const authorityHost = givenAuthority ?? known?.authorityHost;
  const armUrl = givenArm ?? known?.armUrl;
  if (!authorityHost || !armUrl) {
    throw inputError(
      `${givenAuthority ?? givenArm} is not part of a cloud that Slipway knows.`,
      'Set both AZURE_AUTHORITY_HOST and AZURE_RESOURCE_MANAGER_URL.',
    );
  }
  return { authorityHost, armUrl, scope: `${armUrl}/.default` };
}

function httpsOrigin(env: Environment, name: string): string | undefined {
  const value = env[name]?.trim();
  if (!value) return undefined;
  const text = value.includes('://') ? value : `https://${value}`;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol === 'https:') return url.origin;
  throw inputError(`${name} is not an https address.`, 'Credentials are never sent unencrypted. Correct the variable.');
}
