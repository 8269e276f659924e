import {
  AzureCliCredential,
  ClientCertificateCredential,
  ClientSecretCredential,
  type TokenCredential,
  WorkloadIdentityCredential,
} from '@azure/identity';
import { inputError } from '../common/errors.js';
import type { Environment, Http } from '../common/http.js';
import { mask } from '../common/masking.js';
import type { Cloud } from './cloud.js';
import { sdkTransport } from './sdk-transport.js';

export interface SignInMethod {
  /** Completes "signed in with ...". */
  name: string;
  /** What to check when it is refused. */
  hint: string;
  /** Each credential keeps its own tokens, so a new one is the way to a fresh token. */
  create(): TokenCredential;
}

/** Chooses one way to sign in from what is set. Nothing is probed for. */
export function chooseSignIn(env: Environment, cloud: Cloud, http: Http): SignInMethod {
  const options = {
    authorityHost: cloud.authorityHost,
    disableInstanceDiscovery: true,
    httpClient: sdkTransport((url, request) => http.send(url, request)),
  };
  const principal = (trigger: string): { tenantId: string; clientId: string } => {
    const [tenantId, clientId] = [env.AZURE_TENANT_ID?.trim(), env.AZURE_CLIENT_ID?.trim()];
    if (tenantId && clientId) return { tenantId, clientId };
    throw inputError(
      `${trigger} is set, but ${tenantId ? 'AZURE_CLIENT_ID' : 'AZURE_TENANT_ID'} is not.`,
      'Set all three.',
    );
  };

  const { AZURE_CLIENT_SECRET: secret, AZURE_CLIENT_CERTIFICATE_PATH: certificatePath } = env;
  if (secret) {
    mask(secret);
    const { tenantId, clientId } = principal('AZURE_CLIENT_SECRET');
    return {
      name: 'a client secret',
      hint: "Check AZURE_CLIENT_SECRET (the secret's value, not its id), AZURE_CLIENT_ID and AZURE_TENANT_ID.",
      create: () => new ClientSecretCredential(tenantId, clientId, secret, options),
    };
  }
  if (certificatePath) {
    const { tenantId, clientId } = principal('AZURE_CLIENT_CERTIFICATE_PATH');
    return {
      name: 'a certificate',
      hint: 'Check that AZURE_CLIENT_CERTIFICATE_PATH is a PEM file with the certificate and its private key.',
      create: () => new ClientCertificateCredential(tenantId, clientId, { certificatePath }, options),
    };
  }
  const tokenFilePath = env.AZURE_FEDERATED_TOKEN_FILE;
  if (tokenFilePath) {
    const ids = principal('AZURE_FEDERATED_TOKEN_FILE');
    return {
      name: 'a federated token',
      hint: "Check AZURE_FEDERATED_TOKEN_FILE, and the app registration's federated credentials.",
      create: () => new WorkloadIdentityCredential({ ...options, ...ids, tokenFilePath }),
    };
  }
  return {
    name: "the Azure CLI's login",
    hint: 'Run `az login`, or set AZURE_TENANT_ID, AZURE_CLIENT_ID and AZURE_CLIENT_SECRET.',
    create: () => new AzureCliCredential({ tenantId: env.AZURE_TENANT_ID, processTimeoutInMs: 60_000 }),
  };
}
