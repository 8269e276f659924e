// Apps are generated here, installed by their own package managers, packed, and released to the emulator.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { manifest, namesIn, packApp } from '../artifact/support.js';
import { installEnv, missing, scratch, start } from '../support/index.js';
import { rehearsal } from '../support/rehearsal.js';

const SLOW = { timeout: 600_000 };
const OFFLINE = ['unshare', '-n', 'sh', '-c', 'ip link set lo up && exec "$@"', 'sh'];
const NO_NOTICES = {
  npm_config_update_notifier: 'false',
  NEXT_TELEMETRY_DISABLED: '1',
  YARN_DISABLE_SELF_UPDATE_CHECK: 'true',
};

async function run(cwd, [command, ...args], env = {}) {
  const { code, output } = await start(command, args, { cwd, env: { ...env, ...NO_NOTICES } }).done;
  expect(code, output).toBe(0);
}

const npmInstall = (cwd) => run(cwd, ['npm', 'install', '--ignore-scripts', '--no-audit', '--no-fund'], installEnv());

async function installWith(tool, version, cwd) {
  const tools = scratch({ 'package.json': manifest({ dependencies: { [tool]: version } }) });
  await npmInstall(tools);
  const registry = spawnSync('npm', ['config', 'get', 'registry'], { encoding: 'utf8' }).stdout.trim();
  await run(
    cwd,
    [join(tools, 'node_modules/.bin', tool), 'install', '--ignore-scripts', '--registry', registry],
    installEnv(),
  );
}

async function release(dir, from, flags) {
  const { zip, result, code, output } = await packApp(dir, flags, { from });
  expect([code, result.warnings], output).toEqual([0, []]);
  const site = await rehearsal();
  const released = await site.cli(['deploy', zip, '--json', '--health-timeout', '120'], NO_NOTICES);
  expect(released.code, released.output).toBe(0);
  expect(JSON.parse(released.stdout)).toMatchObject({ status: 'deployed', build: result.build });
  return { site, names: await namesIn(zip) };
}

const server = (answer) =>
  `require('express')().get('/', (_, res) => res.send(${answer})).listen(process.env.PORT, '127.0.0.1');`;

test('an Express app installed by npm starts through a program in .bin', SLOW, async () => {
  const dir = scratch({
    'package.json': manifest({
      scripts: { start: 'cross-env GREETING=hello node server.js' },
      dependencies: { express: '^5', 'cross-env': '^7' },
      devDependencies: { lodash: '^4' },
    }),
    'server.js': server('process.env.GREETING'),
  });
  await npmInstall(dir);
  const { site, names } = await release(dir, '.', ['--production']);
  expect(await site.serving()).toBe('hello');
  expect(names.filter((name) => name.includes('lodash'))).toEqual([]);
});

test.each([
  ['pnpm', '^10', 'workspace:*', 'apps/web'],
  ['pnpm', '^10', 'workspace:*', '.'],
  ['yarn', '^1', '1.0.0', 'apps/web'],
])(
  'a %s %s workspace (%s) packed from %s keeps two versions of one package apart',
  SLOW,
  async (tool, version, sibling, from) => {
    const dir = scratch({
      'package.json': manifest({
        private: true,
        workspaces: ['apps/*', 'packages/*'],
        scripts: { start: 'node apps/web/server.js' },
      }),
      'pnpm-workspace.yaml': 'packages: [apps/*, packages/*]\n',
      'apps/web/package.json': manifest({
        name: 'web',
        version: '1.0.0',
        scripts: { start: 'cross-env A=1 node server.js' },
        dependencies: { '@shop/lib': sibling, express: '^5', 'cross-env': '^7', ms: '2.1.3' },
      }),
      'apps/web/server.js': server(`require('ms/package.json').version + ' ' + require('@shop/lib')`),
      'packages/lib/package.json': manifest({
        name: '@shop/lib',
        version: '1.0.0',
        dependencies: { ms: '2.0.0' },
        devDependencies: { lodash: '^4' },
      }),
      'packages/lib/index.js': `module.exports = require('ms/package.json').version;`,
    });
    await installWith(tool, version, dir);
    const { site, names } = await release(dir, from, ['--production']);
    expect(await site.serving()).toBe('2.1.3 2.0.0');
    expect(names.filter((name) => /lodash|\.pnpm\//.test(name))).toEqual([]);
  },
);

const canGoOffline = spawnSync(OFFLINE[0], [...OFFLINE.slice(1), 'true']).status === 0;

test.skipIf(missing('unshare -n', canGoOffline))(
  'a standalone Next.js build, installed by pnpm, serves its pages and assets',
  SLOW,
  async () => {
    const dir = scratch({
      'package.json': manifest({
        scripts: { start: 'node server.js' },
        dependencies: { next: '^15', react: '^19', 'react-dom': '^19' },
      }),
      'next.config.js': `module.exports = { output: 'standalone' };`,
      'app/layout.js': 'export default ({ children }) => <html><body>{children}</body></html>;',
      'app/page.js': `export const dynamic = 'force-dynamic';\nexport default () => <h1>{'Rendered ' + 6 * 7}</h1>;`,
      'public/robots.txt': 'User-agent: *',
    });
    await installWith('pnpm', '^10', dir);
    await run(dir, [...OFFLINE, 'node_modules/.bin/next', 'build']);
    const { site } = await release(dir, '.next/standalone', [
      '--extra',
      '.next/static=.next/static',
      '--extra',
      'public',
    ]);

    const page = await site.serving();
    expect(page).toContain('<h1>Rendered 42</h1>');
    expect((await site.visit(/\/_next\/static\/[^"]+\.js/.exec(page)[0])).status).toBe(200);
    expect(await site.serving('shop', '/robots.txt')).toBe('User-agent: *');
  },
);
