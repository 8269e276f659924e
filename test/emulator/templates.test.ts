import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ArmRefusal } from '../../src/emulator/arm/errors.js';
import { parseValue } from '../../src/emulator/templates/expression.js';
import { appZip, emulate, eventually } from './support.js';

const PASSWORD = 'S3cret-marker';

const templateOf = (parts) => ({
  $schema: 'deploymentTemplate.json#',
  contentVersion: '1.0.0.0',
  resources: [],
  ...parts,
});
const resource = (type, name, rest = {}) => ({ type, apiVersion: '2023-01-01', name, ...rest });
const planId = "[resourceId('Microsoft.Web/serverfarms', variables('plan'))]";
const siteId = "[resourceId('Microsoft.Web/sites', parameters('app'))]";
const serverId = "[resourceId('Microsoft.DBforPostgreSQL/flexibleServers', variables('server'))]";

const stack = ({ siteConfig = {}, extra = [] } = {}) =>
  templateOf({
    parameters: {
      app: { type: 'string', minLength: 2 },
      sku: { type: 'string', defaultValue: 'S1', allowedValues: ['B1', 'S1'] },
      location: { type: 'string', defaultValue: '[resourceGroup().location]' },
      password: { type: 'securestring', defaultValue: '' },
      offices: { type: 'array', defaultValue: ['192.0.2.1', '192.0.2.2'] },
    },
    variables: { plan: "[concat(parameters('app'), '-plan')]", server: "[format('{0}-db', parameters('app'))]" },
    resources: [
      resource('Microsoft.Web/serverfarms', "[variables('plan')]", {
        location: "[parameters('location')]",
        sku: { name: "[parameters('sku')]" },
        properties: { reserved: true },
      }),
      resource('Microsoft.Web/sites', "[parameters('app')]", {
        location: "[parameters('location')]",
        kind: 'app,linux',
        dependsOn: [planId],
        properties: { serverFarmId: planId, httpsOnly: true, siteConfig: { alwaysOn: true, ...siteConfig } },
        resources: [
          resource('config', 'slotConfigNames', { dependsOn: [siteId], properties: { appSettingNames: ['STAGE'] } }),
        ],
      }),
      resource('Microsoft.Web/sites/slots', "[format('{0}/staging', parameters('app'))]", {
        dependsOn: [siteId],
        properties: { serverFarmId: planId },
      }),
      resource('Microsoft.Web/sites/config', "[format('{0}/connectionstrings', parameters('app'))]", {
        condition: "[not(empty(parameters('password')))]",
        dependsOn: [siteId],
        properties: {
          db: {
            type: 'PostgreSQL',
            value: `[format('postgres://admin:{0}@{1}/app', parameters('password'), reference(${serverId.slice(1, -1)}).fullyQualifiedDomainName)]`,
          },
        },
      }),
      resource('Microsoft.DBforPostgreSQL/flexibleServers', "[variables('server')]", {
        condition: "[not(empty(parameters('password')))]",
        properties: { administratorLogin: 'admin', administratorLoginPassword: "[parameters('password')]" },
      }),
      resource('Microsoft.DBforPostgreSQL/flexibleServers/databases', "[concat(variables('server'), '/app')]", {
        condition: "[not(empty(parameters('password')))]",
        dependsOn: [serverId],
      }),
      resource(
        'Microsoft.DBforPostgreSQL/flexibleServers/firewallRules',
        "[concat(variables('server'), '/office', copyIndex(1))]",
        {
          condition: "[not(empty(parameters('password')))]",
          copy: { name: 'rules', count: "[length(parameters('offices'))]" },
          dependsOn: [serverId],
          properties: { startIpAddress: "[parameters('offices')[copyIndex()]]" },
        },
      ),
      ...extra,
    ],
    outputs: {
      SITE_URL: { type: 'string', value: "[concat('https://', reference(parameters('app')).defaultHostName)]" },
    },
  });

async function withTemplates(options = {}) {
  const rig = await emulate(options);
  const path = `${rig.group}/providers/Microsoft.Resources/deployments/main`;
  const order = (template, values = {}, mode = 'Incremental') => {
    const parameters = Object.fromEntries(Object.entries(values).map(([name, value]) => [name, { value }]));
    return { properties: { mode, template, parameters } };
  };
  return {
    ...rig,
    put: (...args) => rig.arm('PUT', path, order(...args)),
    validate: (...args) => rig.arm('POST', `${path}/validate`, order(...args)),
    whatIf: async (...args) => rig.follow((await rig.arm('POST', `${path}/whatIf`, order(...args))).headers.location),
    async deploy(...args) {
      const started = await this.put(...args);
      expect(started.json).not.toHaveProperty('error');
      const poll = started.headers['azure-asyncoperation'];
      await eventually(async () => expect((await rig.call('GET', poll)).json.status).not.toBe('Running'));
      return (await rig.arm('GET', path)).json.properties;
    },
  };
}

test('a template creates a site and a slot that work, and records the database without its password', async () => {
  const rig = await withTemplates({ sites: [] });
  const deployment = await rig.deploy(stack(), { app: 'shop', password: PASSWORD });
  expect(deployment).toMatchObject({
    provisioningState: 'Succeeded',
    outputs: { sitE_URL: { type: 'String', value: rig.emulator.sites.shop.url } },
  });
  await rig.shop.deploy(appZip(1));
  await rig.shop.serves('v1', { POSTGRESQLCONNSTR_db: `postgres://admin:${PASSWORD}@shop-db.database.invalid/app` });
  await rig.staging.answers(200);
  expect((await rig.shop.arm('GET', '/config/slotConfigNames')).json.properties.appSettingNames).toEqual(['STAGE']);

  const { json, text } = await rig.arm('GET', `${rig.group}/resources`);
  expect(json.value.find(({ name }) => name === 'shop-db/office2').properties.startIpAddress).toBe('192.0.2.2');
  expect(text + JSON.stringify(deployment)).not.toContain(PASSWORD);
});

test('a template that lists no app settings leaves them and the process alone; one that lists some wipes the rest', async () => {
  const rig = await withTemplates();
  await rig.deploy(stack(), { app: 'shop' });
  await rig.shop.deploy(appZip(1));
  await rig.shop.settings({ MINE: '1' });
  const { pid } = await rig.shop.serves('v1', { MINE: '1' });
  await rig.deploy(stack(), { app: 'shop' });
  expect((await rig.shop.visit()).json.pid).toBe(pid);

  await rig.deploy(stack({ siteConfig: { appSettings: [{ name: 'THEIRS', value: '2' }] } }), { app: 'shop' });
  expect((await rig.shop.serves('v1', { THEIRS: '2' })).env).not.toHaveProperty('MINE');
});

test('what-if names each change, hides secrets and changes nothing', async () => {
  const rig = await withTemplates({ sites: ['other'] });
  await rig.deploy(stack(), { app: 'shop' });
  const { json, text } = await rig.whatIf(stack({ siteConfig: { alwaysOn: false } }), {
    app: 'shop',
    password: PASSWORD,
  });
  const change = (end) => json.properties.changes.find(({ resourceId }) => resourceId.endsWith(end));
  expect(change('/sites/shop')).toMatchObject({
    changeType: 'Modify',
    delta: [{ path: 'properties.siteConfig.alwaysOn', propertyChangeType: 'Modify', before: true, after: false }],
  });
  expect(['/shop-plan', '/staging', '/shop-db', '/other'].map((end) => change(end).changeType)).toEqual([
    'NoChange',
    'NoChange',
    'Create',
    'Ignore',
  ]);
  expect(text).not.toContain(PASSWORD);
  expect((await rig.shop.arm('GET', '/config/web')).json.properties.alwaysOn).toBe(true);
});

test('a resource that fails is nested in the error, and what does not depend on it is still made', async () => {
  const rig = await withTemplates({ sites: [] });
  const { provisioningState, error } = await rig.deploy(stack(), { app: 'shop', sku: 'B1' });
  expect(provisioningState).toBe('Failed');
  expect(error).toMatchObject({
    code: 'DeploymentFailed',
    details: [
      { target: rig.staging.id, details: [{ code: 'Conflict', message: expect.stringContaining("'B1' SKU") }] },
    ],
  });
  expect(Object.keys(rig.emulator.sites)).toEqual(['shop']);
});

test('a forgotten dependsOn fails, even when the resources are listed in a good order', async () => {
  const rig = await withTemplates({ sites: [] });
  const template = stack();
  template.resources[1].dependsOn = [];
  expect(JSON.stringify((await rig.deploy(template, { app: 'shop' })).error)).toContain('Cannot find ServerFarm');
});

test('complete mode deletes what the template leaves out', async () => {
  const rig = await withTemplates({ sites: ['other'] });
  await rig.deploy(stack(), { app: 'shop', password: PASSWORD });
  await rig.deploy(stack(), { app: 'shop' }, 'Complete');
  const names = (await rig.arm('GET', `${rig.group}/resources`)).json.value.map(({ name }) => name);
  expect(names.sort()).toEqual(['shop', 'shop-plan', 'shop/staging']);
});

test('a name that is still being deployed is refused', async () => {
  const rig = await withTemplates({ operationDelayMs: 600_000 });
  expect((await rig.put(templateOf({}))).status).toBe(201);
  expect((await rig.put(templateOf({}))).json.error.code).toBe('DeploymentActive');
});

test('modules and symbolic names work as Bicep writes them', async () => {
  const rig = await withTemplates({ sites: [] });
  const module = resource('Microsoft.Resources/deployments', 'web', {
    properties: {
      expressionEvaluationOptions: { scope: 'inner' },
      parameters: { app: { value: "[toLower('SHOP')]" } },
      template: stack(),
    },
  });
  const outputs = { url: { type: 'string', value: "[reference('site').outputs.SITE_URL.value]" } };
  const deployment = await rig.deploy(templateOf({ languageVersion: '2.0', resources: { site: module }, outputs }));
  expect(deployment.outputs.url.value).toBe(rig.emulator.sites.shop.url);
});

test('validation names each mistake, and nothing is deployed', async () => {
  const rig = await withTemplates({ sites: [] });
  const saying = (value) => templateOf({ outputs: { o: { type: 'string', value } } });
  const thing = (name, dependsOn = []) => resource('A.B/c', name, { dependsOn });
  const cases = [
    [stack(), {}, "parameter 'app' is not provided"],
    [stack(), { app: 'shop', extra: 1 }, "'extra' are not present"],
    [stack(), { app: 5 }, "expected type 'String'"],
    [stack(), { app: 'x' }, 'below its minLength of 2'],
    [stack(), { app: 'shop', sku: 'P9' }, 'not one of ["B1","S1"]'],
    [saying("[if(true(), 'a', dateTimeAdd('x'))]"), {}, "'dateTimeAdd' at 'outputs.o.value' is not supported"],
    [saying("[concat('a' 'b')]"), {}, "'outputs.o.value': expected ',' at character 13"],
    [saying("[variables('nope')]"), {}, "variable 'nope' is not found"],
    [saying('[toLower(1)]'), {}, "'toLower' expects a string"],
    [saying('[copyIndex()]'), {}, 'outside its copy loop'],
    [{ ...saying("[variables('a')]"), variables: { a: "[variables('a')]" } }, {}, 'refers to itself'],
    [templateOf({ resources: [thing('a', ['b']), thing('b', ['a'])] }), {}, 'Circular dependency'],
    [templateOf({ resources: [thing('a', ['ghost'])] }), {}, "'ghost' is not defined"],
    [templateOf({ resources: [thing('a'), thing('A')] }), {}, 'defined twice'],
    [templateOf({ resources: [thing('a/b')] }), {}, 'wrong number of segments'],
    [{ resources: [] }, {}, "'$schema' not found"],
  ];
  for (const [template, values, message] of cases) {
    for (const { status, json } of [await rig.validate(template, values), await rig.put(template, values)]) {
      expect([status, json.error]).toEqual([
        400,
        { code: 'InvalidTemplate', message: expect.stringContaining(message) },
      ]);
    }
  }
  expect((await rig.validate(stack(), { app: 'shop' })).status).toBe(200);
  expect(rig.emulator.sites).toEqual({});
});

test('functions give what the template language says', async () => {
  const rig = await withTemplates();
  const expected = {
    "[format('{{{0}}}-{1}-it''s', 'a', true())]": "{a}-True-it's",
    '[[not an expression]': '[not an expression]',
    '[concat(createArray(1), range(2, 2))]': [1, 2, 3],
    "[union(json('{\"a\":{\"b\":1}}'), createObject('a', createObject('c', 2)))]": { a: { b: 1, c: 2 } },
    "[split('a,b;c', createArray(',', ';'))]": ['a', 'b', 'c'],
    "[replace(substring('slipway', 4), 'w', '$&')]": '$&ay',
    "[padLeft(div(mul(7, -1), 2), 4, '0')]": '00-3',
    "[and(startsWith('ABC', 'ab'), not(contains('ABC', 'ab')), contains(createObject('Key', 1), 'key'))]": true,
    "[coalesce(tryGet(createObject(), 'x'), last(take('abc', 2)))]": 'b',
    "[base64ToString(base64('ü'))]": 'ü',
    "[equals(uniqueString('a'), uniqueString('a'))]": true,
    "[length(uniqueString('a'))]": 13,
    "[resourceId('s', 'g', 'A.B/c/d', 'e', 'f')]": '/subscriptions/s/resourceGroups/g/providers/A.B/c/e/d/f',
    "[variables('squares')]": [{ n: 0 }, { n: 1 }, { n: 4 }],
    "[list(resourceId('Microsoft.Web/sites/config', 'shop', 'publishingcredentials'), '2023-01-01').properties.publishingUserName]":
      '$shop',
  };
  const input = { n: "[mul(copyIndex('squares'), copyIndex('squares'))]" };
  const { outputs } = await rig.deploy(
    templateOf({
      variables: { copy: [{ name: 'squares', count: 3, input }] },
      outputs: { all: { type: 'array', value: Object.keys(expected) } },
    }),
  );
  expect(outputs.all.value).toEqual(Object.values(expected));
});

describe('the expression parser', () => {
  const seeded = { seed: 3, numRuns: 300 };

  test('reads back whatever is written', () => {
    const { expression } = fc.letrec((tie) => ({
      expression: fc.oneof({ maxDepth: 3 }, tie('literal'), tie('call'), tie('member')),
      literal: fc.record({ kind: fc.constant('literal'), value: fc.oneof(fc.string(), fc.integer()) }),
      call: fc.record({
        kind: fc.constant('call'),
        name: fc.constantFrom('f', 'toLower', 'ns.own'),
        args: fc.array(tie('expression'), { maxLength: 3 }),
      }),
      member: fc.record({ kind: fc.constant('member'), of: tie('call'), key: tie('expression') }),
    }));
    const write = ({ kind, value, name, args, of, key }) => {
      if (kind === 'literal') return typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : value;
      return kind === 'call' ? `${name}( ${args.map(write).join(' ,\n')})` : `${write(of)}[${write(key)}]`;
    };
    fc.assert(
      fc.property(expression, (tree) => void expect(parseValue(`[${write(tree)}]`)).toEqual(tree)),
      seeded,
    );
  });

  test('refuses anything else as an invalid template', () => {
    const soup = fc.array(fc.constantFrom('f', '(', ')', "'", ',', '.', '[', ']', '1', ' ', '-'), { maxLength: 12 });
    const outcome = (text) => {
      try {
        return parseValue(text).kind;
      } catch (error) {
        return error instanceof ArmRefusal ? 'refused' : error;
      }
    };
    fc.assert(
      fc.property(soup, (parts) => void expect(outcome(`[${parts.join('')}]`)).toBeTypeOf('string')),
      seeded,
    );
    expect(outcome(`[${'f('.repeat(5000)}]`)).toBe('refused');
  });
});
