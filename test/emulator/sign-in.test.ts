import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { WebSiteManagementClient } from '@azure/arm-appservice';
import { ClientAssertionCredential, ClientCertificateCredential, ClientSecretCredential } from '@azure/identity';
import { generate } from 'selfsigned';
import { describe, expect, test } from 'vitest';
import { scratch, start } from '../support/index.js';
import { emulate, eventually, send } from './support.js';

const ARM_SCOPE = 'https://management.azure.com/.default';

function credential(Kind, { emulator: { env }, ca }, proof) {
  const options = { authorityHost: env.AZURE_AUTHORITY_HOST, disableInstanceDiscovery: true, tlsOptions: { ca } };
  return new Kind(env.AZURE_TENANT_ID, env.AZURE_CLIENT_ID, proof, options);
}

const bearer = (token) => ({ authorization: `Bearer ${token}` });

async function statusWith(rig, signedIn) {
  const { token } = await signedIn.getToken(ARM_SCOPE);
  return (await rig.shop.arm('GET', '', undefined, bearer(token))).status;
}

describe("with Microsoft's SDKs", () => {
  test('a client secret signs in, and the ARM client stops a site and swaps a slot', async () => {
    const rig = await emulate({ slots: ['staging'] });
    const { env, armUrl, resourceGroup, homeOf } = rig.emulator;
    const secret = credential(ClientSecretCredential, rig, env.AZURE_CLIENT_SECRET);
    const options = { endpoint: armUrl, tlsOptions: { ca: rig.ca } };
    const { webApps } = new WebSiteManagementClient(secret, env.AZURE_SUBSCRIPTION_ID, options);
    const home = homeOf('shop/staging');
    const swap = { targetSlot: 'production', preserveVnet: true };
    await webApps.swapSlot(resourceGroup, 'shop', 'staging', swap, { updateIntervalInMs: 10 });
    await webApps.stop(resourceGroup, 'shop');
    expect((await webApps.get(resourceGroup, 'shop')).state).toBe('Stopped');
    expect(homeOf('shop')).toBe(home);
    await expect(credential(ClientSecretCredential, rig, 'wrong').getToken(ARM_SCOPE)).rejects.toThrow('AADSTS7000215');
    await expect(secret.getToken('https://vault.azure.net/.default')).rejects.toThrow('AADSTS500011');
  });

  test('a registered certificate signs in; another does not, nor does its thumbprint with the wrong key', async () => {
    const [known, other] = await Promise.all([1, 2].map(() => generate(undefined, { algorithm: 'sha256' })));
    const rig = await emulate({ clientCertificates: [join(scratch({ 'client.pem': known.cert }), 'client.pem')] });
    const holding = (key, cert) => credential(ClientCertificateCredential, rig, { certificate: `${key}\n${cert}\n` });
    await expect(holding(other.private, other.cert).getToken(ARM_SCOPE)).rejects.toThrow('not registered');
    await expect(holding(other.private, known.cert).getToken(ARM_SCOPE)).rejects.toThrow('signature validation');
    expect(await statusWith(rig, holding(known.private, known.cert))).toBe(200);
  });

  test('the federated token signs in, but is no bearer token, and a bearer token is no assertion', async () => {
    const rig = await emulate();
    const assertion = readFileSync(rig.emulator.federatedTokenFile, 'utf8');
    const presenting = (token) => credential(ClientAssertionCredential, rig, async () => token);
    await expect(presenting(rig.emulator.token).getToken(ARM_SCOPE)).rejects.toThrow('AADSTS700211');
    expect(await statusWith(rig, presenting(assertion))).toBe(200);
    expect((await rig.shop.arm('GET', '', undefined, bearer(assertion))).status).toBe(401);
    expect((await rig.shop.kudu('GET', '/api/settings', undefined, bearer(assertion))).status).toBe(401);
  });

  test("managed identity works through App Service's variables, and needs its header", async () => {
    const { emulator, shop } = await emulate();
    const source = `new (require('@azure/identity').ManagedIdentityCredential)().getToken('${ARM_SCOPE}').then(({ token }) => console.log(token))`;
    const env = { IDENTITY_ENDPOINT: emulator.msiUrl, IDENTITY_HEADER: emulator.identityHeader };
    const { stdout } = await start(process.execPath, ['-e', source], { env }).done;
    expect((await shop.arm('GET', '', undefined, bearer(stdout.trim()))).status).toBe(200);
    expect((await send(`${emulator.msiUrl}?resource=${emulator.armUrl}`)).status).toBe(401);
    expect((await send(`${emulator.msiUrl}0`, { method: 'POST', body: `resource=${emulator.armUrl}` })).status).toBe(
      401,
    );
    expect(JSON.stringify(emulator.requests)).not.toContain(emulator.identityHeader);
  });
});

describe('tokens', () => {
  const tokenFor = async ({ msiUrl }, resource) =>
    bearer((await send(msiUrl, { method: 'POST', body: `resource=${resource}` })).json.access_token);

  test('expire', async () => {
    const { emulator, shop } = await emulate({ tokenLifetimeMs: 1 });
    const headers = await tokenFor(emulator, emulator.armUrl);
    await eventually(async () =>
      expect((await shop.arm('GET', '', undefined, headers)).json.error?.code).toBe('ExpiredAuthenticationToken'),
    );
  });

  test("with App Service's scope open Kudu alone, and a switch makes Kudu insist on it", async () => {
    const { emulator, shop } = await emulate({ switches: ['scm-needs-own-scope'] });
    const headers = await tokenFor(emulator, 'https://appservice.azure.com');
    expect((await shop.kudu('GET', '/api/settings', undefined, headers)).status).toBe(200);
    expect((await shop.kudu('GET', '/api/settings')).status).toBe(401);
    expect((await shop.arm('GET', '', undefined, headers)).json.error.code).toBe('InvalidAuthenticationTokenAudience');
  });

  test("of another folder's emulator, and missing ones, open nothing", async () => {
    const [{ shop }, other] = [await emulate(), await emulate()];
    for (const headers of [bearer(other.emulator.token), { authorization: '' }, { authorization: 'Basic Og==' }]) {
      expect((await shop.arm('GET', '', undefined, headers)).status).toBe(401);
      expect((await shop.kudu('POST', '/api/command', { command: 'node -v' }, headers)).status).toBe(401);
    }
  });
});

test('a reader is told so by the permissions list, and can change nothing', async () => {
  const { shop } = await emulate({ role: 'reader' });
  const { json } = await shop.arm('GET', '/providers/Microsoft.Authorization/permissions');
  expect(json.value).toMatchObject([{ actions: ['*/read'], notActions: [] }]);
  expect((await shop.arm('GET')).status).toBe(200);
  expect((await shop.arm('POST', '/stop')).json.error.message).toContain("'Microsoft.Web/sites/stop/action'");
  expect((await shop.kudu('GET', '/api/settings')).status).toBe(403);
});

test('ARM tells a wrong subscription, group, site, slot and api-version apart', async () => {
  const { emulator, arm, call, shop } = await emulate();
  const codeAt = async (path) => (await arm('GET', path)).json.error.code;
  expect(await codeAt(shop.id.replace(emulator.env.AZURE_SUBSCRIPTION_ID, 'other'))).toBe('SubscriptionNotFound');
  expect(await codeAt(shop.id.replace(emulator.resourceGroup, 'other'))).toBe('ResourceGroupNotFound');
  expect(await codeAt(`${shop.id}s`)).toBe('ResourceNotFound');
  expect(await codeAt(`${shop.id}/slots/staging`)).toBe('ResourceNotFound');
  expect(await codeAt(`${shop.id}/backups`)).toBe('NotEmulated');
  expect((await call('GET', emulator.armUrl + shop.id)).json.error.code).toBe('MissingApiVersionParameter');
  expect((await arm('GET', shop.id.toUpperCase())).json.name).toBe('shop');
});
