import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { appZip, emulate, eventually, zipOf } from '../../emulator/support.js';
import { missingShared, shared } from '../../support/index.js';

const folder = join(shared, 'azure-recordings');
const absent = missingShared('azure-recordings');
const names = absent ? [] : readdirSync(folder).filter((name) => name.endsWith('.json'));
const recorded = (number) => JSON.parse(readFileSync(join(folder, names[number - 1]), 'utf8'));

const HEADERS = [
  'location',
  'azure-asyncoperation',
  'retry-after',
  'retryafter',
  'scm-deployment-id',
  'x-ms-failure-cause',
];
const NEVER = 600_000;
const ENDLESS = zipOf({ '.deployment': '[config]\ncommand = sleep 600' });
const SLOTS = { slots: ['staging'] };
const WINDOWS = { os: 'windows' };

const typeOf = (value) => (value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value);

/** Each field of a body as `path: type`. The elements of an array share one path. */
function fieldsOf(value, path = '') {
  const inner =
    typeOf(value) === 'array'
      ? value.map((item) => ['[]', item])
      : typeOf(value) === 'object'
        ? Object.entries(value)
        : [];
  return [`${path}: ${typeOf(value)}`, ...inner.flatMap(([key, item]) => fieldsOf(item, `${path}.${key}`))];
}

function fieldsOfXml(xml) {
  const profiles = [...xml.matchAll(/<publishProfile ([^>]*)>/g)].map(([, attributes]) => attributes);
  return profiles.flatMap((attributes, index) =>
    [...attributes.matchAll(/(\w+)="/g)].map(([, name]) => `${index}.${name}`),
  );
}

const recordedBody = (number) => recorded(number).request.body;
const deployments = ({ group }) => `${group}/providers/Microsoft.Resources/deployments/main`;
const swap = ({ staging }) => staging.arm('POST', '/slotsswap', { targetSlot: 'production', preserveVnet: false });
const push = ({ shop }, zip, endpoint = '/api/zipdeploy?isAsync=true') => shop.kudu('POST', endpoint, zip);

async function statusAfter(rig, zip, wanted) {
  const id = (await push(rig, zip)).headers['scm-deployment-id'];
  return eventually(async () => {
    const reply = await rig.shop.arm('GET', `/deploymentStatus/${id}`);
    expect(reply.json.properties.status).toBe(wanted);
    return reply;
  });
}

async function deployTemplate(rig, body) {
  const poll = (await rig.arm('PUT', deployments(rig), body)).headers['azure-asyncoperation'];
  return eventually(async () => {
    const reply = await rig.call('GET', poll);
    expect(reply.json.status).toBe('Succeeded');
    return reply;
  });
}

/** Deploys the resources as the recording found them, and asks what its template would change. */
async function whatIf(rig) {
  const { changes } = recorded(22).response.body.properties;
  const orderOf = (side) => {
    const resources = changes.map(({ resourceId, [side]: { id, ...resource } }, index) => ({
      ...resource,
      name: resourceId.replace(/.*virtualNetworks\/|subnets\//g, ''),
      dependsOn: index > 0 ? ['VNet1'] : [],
    }));
    return { properties: { mode: 'Incremental', template: { $schema: '#', contentVersion: '1.0.0.0', resources } } };
  };
  await deployTemplate(rig, orderOf('before'));
  return rig.arm('POST', `${deployments(rig)}/whatIf`, orderOf('after'));
}

/** For each recording: the emulator's options, and how to make the like request. */
const LIKE_REQUESTS = {
  1: [{}, ({ shop }) => shop.arm('GET')],
  2: [WINDOWS, ({ shop }) => shop.arm('POST', '/stop').then(() => shop.arm('GET'))],
  3: [SLOTS, ({ shop }) => shop.arm('GET', '/slots')],
  4: [WINDOWS, ({ shop }) => shop.arm('POST', '/stop')],
  5: [
    WINDOWS,
    ({ shop }) =>
      shop.settings(recorded(5).response.body.properties).then(() => shop.arm('POST', '/config/appsettings/list')),
  ],
  6: [WINDOWS, ({ shop }) => shop.arm('PUT', '/config/appsettings', recordedBody(6))],
  7: [WINDOWS, ({ shop }) => shop.arm('PUT', '/config/connectionstrings', recordedBody(7))],
  8: [WINDOWS, ({ shop }) => shop.arm('PUT', '/config/slotConfigNames', recordedBody(8))],
  9: [SLOTS, swap],
  10: [{ ...SLOTS, operationDelayMs: NEVER }, async (rig) => rig.call('GET', (await swap(rig)).headers.location)],
  11: [{ ...SLOTS, ...WINDOWS }, async (rig) => rig.follow((await swap(rig)).headers.location)],
  12: [{ faults: ['basic-auth-off'] }, ({ shop }) => shop.arm('GET', '/basicPublishingCredentialsPolicies/scm')],
  13: [WINDOWS, ({ shop }) => shop.arm('POST', '/config/publishingcredentials/list')],
  14: [WINDOWS, ({ shop }) => shop.arm('POST', '/publishxml')],
  15: [{}, (rig) => statusAfter(rig, ENDLESS, 'BuildInProgress')],
  16: [{}, (rig) => statusAfter(rig, appZip(1), 'RuntimeSuccessful')],
  17: [{}, (rig) => statusAfter(rig, zipOf({ 'server.js': 'throw 1' }), 'RuntimeFailed')],
  18: [{}, (rig) => rig.arm('PUT', deployments(rig), recordedBody(18))],
  19: [{}, (rig) => deployTemplate(rig, recordedBody(18))],
  20: [{}, (rig) => deployTemplate(rig, recordedBody(18)).then(() => rig.arm('GET', deployments(rig)))],
  21: [{ sites: [] }, whatIf],
  22: [{ sites: [] }, async (rig) => rig.follow((await whatIf(rig)).headers.location)],
  23: [{}, ({ arm, shop }) => arm('GET', `${shop.id}-missing`)],
  24: [{}, ({ arm, group }) => arm('GET', `${group}/providers/Microsoft.Web/serverfarms/missing`)],
  25: [WINDOWS, (rig) => push(rig, appZip(1))],
  26: [
    WINDOWS,
    async (rig) => {
      await push(rig, ENDLESS);
      await eventually(async () => expect((await rig.shop.kudu('GET', '/api/deployments')).json).toHaveLength(2));
      return rig.shop.kudu('GET', '/api/deployments/latest');
    },
  ],
  27: [WINDOWS, async ({ shop }) => shop.kudu('GET', `/api/deployments/${(await shop.deploy(appZip(1))).id}/log`)],
  28: [{}, (rig) => push(rig, appZip(1))],
  29: [
    { deployDelayMs: NEVER },
    (rig) =>
      push(rig, appZip(1), '/api/publish?type=zip&async=true').then(() =>
        rig.shop.kudu('GET', '/api/deployments/latest'),
      ),
  ],
  30: [{}, async (rig) => rig.follow((await push(rig, appZip(1))).headers.location)],
};

/** The site resource is served in part. Every other body must have all of its recording's fields, tags aside. */
const SITES = [1, 2, 3, 11];

/** Site fields that these old recordings lack, and that the newest, the first, has. */
const ADDED_SINCE = { 2: /\.(siteConfig|httpsOnly)/, 11: /\.siteConfig/ };

/** Values that a client acts on, wherever they appear. */
const SAME_VALUE =
  /^(status|state|kind|type|reserved|hostType|complete|active|is_temp|is_readonly|deployer|allow|code|Code|provisioningState|changeType|propertyChangeType)$/;

function valuesOf(body) {
  const seen = new Set();
  JSON.stringify(body, (key, value) => {
    if (SAME_VALUE.test(key)) seen.add(`${key}=${value}`);
    return key === 'identity' ? undefined : value;
  });
  return [...seen].sort();
}

describe.skipIf(absent)('the emulator answers as Azure was recorded to', () => {
  test('for every recording', () => expect(Object.keys(LIKE_REQUESTS)).toHaveLength(names.length));

  test.each(names.map((name, index) => [name, index + 1]))('%s', async (_, number) => {
    const { request, response, notes } = recorded(number);
    const [options, ask] = LIKE_REQUESTS[number];
    const reply = await ask(await emulate(options));
    expect(reply.status).toBe(response.status);

    const unrecorded = notes.join().includes('overwrote retry-after') ? 'retry-after' : undefined;
    const present = (headers) => HEADERS.filter((name) => name !== unrecorded && name in headers);
    expect(present(reply.headers)).toEqual(present(response.headers));
    expect(reply.headers['content-type']?.split(';')[0]).toBe(response.headers['content-type']?.split(';')[0]);
    expect(reply.headers.location?.split(':')[0]).toBe(response.headers.location?.split(':')[0]);
    if (response.headers.etag) expect(reply.headers).toHaveProperty('etag');
    if (request.url.includes('.scm.')) {
      const masked = ({ server, location, 'set-cookie': cookies }) => [
        server,
        location?.replace(/\/\/[^/]+/, '').replace(/\d/g, '0'),
        cookies.map((one) => one.replace(/=\w{64}|Domain=.*/g, '')),
      ];
      expect(masked(reply.headers)).toEqual(masked(response.headers));
    }

    if (response.body === null) return expect(reply.text).toBe('');
    if (typeof response.body === 'string') return expect(fieldsOfXml(reply.text)).toEqual(fieldsOfXml(response.body));
    const served = new Set(fieldsOf(reply.json));
    const real = new Set(fieldsOf(response.body));
    const newest = fieldsOf(recorded(1).response.body);
    const addedSince = (field) => ADDED_SINCE[number]?.test(field) && newest.includes(field);
    expect([...served].filter((field) => !real.has(field) && !addedSince(field))).toEqual([]);
    if (!SITES.includes(number))
      expect([...real].filter((field) => !served.has(field) && !field.startsWith('.tags'))).toEqual([]);
    expect(valuesOf(reply.json)).toEqual(valuesOf(response.body));
  });
});
