import { rmSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { installEnv } from '../../support/index.js';
import { project } from '../../targets/support.js';
import { installTools } from './tools.js';

const BUILD = `export const restore = target({ run: () => slipway.restorePackages({ cwd: 'web' }) });
  export const check = target({ run: () => slipway.checkDependencies() });
  export const show = target({ run: () => slipway.runScript('show', { cwd: 'web', args: ['--x', 'a b'] }) });`;

const web = (ms) =>
  JSON.stringify({ name: 'web', version: '1.0.0', devDependencies: { ms }, scripts: { show: 'node show.cjs' } });

it.each([
  ['npm', {}],
  ['pnpm', { pnpm: '10.15.0' }],
  ['yarn', { yarn: '1.22.22' }],
])('restores, checks and runs scripts in a workspace with %s', async (manager, tools) => {
  const home = installTools(tools, onTestFinished);
  const { stdout: registry } = await project(
    'export default target({ run: ({ sh }) => sh`npm config get registry` });',
  ).run();
  const env = {
    ...installEnv(),
    NODE_ENV: 'production',
    PATH: join(home, 'node_modules/.bin') + delimiter + process.env.PATH,
    YARN_REGISTRY: /http\S+/.exec(registry)[0],
    YARN_DISABLE_SELF_UPDATE_CHECK: 'true',
    YARN_CACHE_FOLDER: join(home, 'yarn'),
    npm_config_store_dir: join(home, 'store'),
    npm_config_update_notifier: 'false',
  };
  const packageManager = tools[manager] && `${manager}@${tools[manager]}`;
  const build = project(BUILD, {
    'package.json': JSON.stringify({
      private: true,
      packageManager,
      workspaces: ['web'],
      dependencies: { ms: '^2.1.2' },
    }),
    'web/package.json': web('^2.1.2'),
    'web/show.cjs': "console.log(require('ms')(2000), JSON.stringify(process.argv.slice(2)))",
    ...(manager === 'pnpm' && { 'pnpm-workspace.yaml': 'packages:\n  - web\n' }),
  });
  const succeeds = async (goal) => {
    const { code, output } = await build.run([goal], env);
    expect(code, output).toBe(0);
    return output;
  };
  await succeeds('restore');
  await succeeds('check');
  for (const folder of ['node_modules', 'web/node_modules'])
    rmSync(join(build.dir, folder), { recursive: true, force: true });
  await succeeds('restore');
  expect(await succeeds('show')).toContain('2s ["--x","a b"]');

  build.write({ 'web/package.json': web('2.0.0') });
  expect((await build.run(['check'], env)).stderr).toMatch(
    /disagree on ms.*is stale:\n {2}web\/package.json wants ms 2.0.0/s,
  );
});
