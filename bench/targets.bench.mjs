// Start-up, large graphs and cached runs, against hereby, turbo and wireit. Whole processes, taking turns.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { bin, figure, installed, measure, roundRobin, workspace } from './harness.mjs';

const PEERS = { dependencies: { hereby: '1.15.2', turbo: '2.11.14', wireit: '0.15.0' } };
const env = {
  CI: undefined,
  DO_NOT_TRACK: '1',
  TURBO_TELEMETRY_DISABLED: '1',
  TURBO_NO_UPDATE_NOTIFIER: '1',
  TURBO_DAEMON: 'false',
  npm_config_update_notifier: 'false',
  WIREIT_CACHE: 'local',
};

const range = (count) => Array.from({ length: count }, (_, index) => index);
const timed =
  (cwd, ...args) =>
  () =>
    measure(process.execPath, args, { cwd, env });

function project(name, files) {
  const dir = workspace(`targets-${name}`);
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    writeFileSync(join(dir, path), content);
  }
  symlinkSync(join(installed(PEERS), 'node_modules'), join(dir, 'node_modules'));
  return dir;
}

/** After a round that fills every cache and is not counted. */
async function compare(rounds, contenders) {
  await roundRobin(1, contenders);
  const medians = await roundRobin(rounds, contenders);
  for (const [name, { ms }] of Object.entries(medians)) figure(`  ${name}`, ms, ' ms');
  return medians;
}

async function againstHereby(title, count, rounds) {
  const names = range(count).map((index) => `t${index}`);
  const root = (make, needs) =>
    count === 1 ? 'export default t0;' : `export default ${make}({ name: 'all', ${needs}: [${names}] });`;
  const dir = project(`noop-${count}`, {
    'build.ts': [
      "import { type Target, target } from 'slipway';",
      ...names.map((name) => `export const ${name}: Target = target({ run: (): void => {} });`),
      root('target', 'needs'),
    ].join('\n'),
    'Herebyfile.mjs': [
      "import { task } from 'hereby';",
      ...names.map((name) => `export const ${name} = task({ name: '${name}', run: () => {} });`),
      root('task', 'dependencies'),
    ].join('\n'),
  });
  console.log(title);
  const { slipway, hereby } = await compare(rounds, {
    'node -e 0': timed(dir, '-e', '0'),
    slipway: timed(dir, bin),
    hereby: timed(dir, 'node_modules/hereby/bin/hereby.js'),
  });
  figure("  Slipway's speed, with hereby's as 1", hereby.ms / slipway.ms, 'x', { atLeast: 1 });
}

async function cachedRun() {
  const command = 'echo ran >> ../targets-runs.log && mkdir -p dist && echo built > dist/out';
  const log = join(dirname(workspace('targets-cached')), 'targets-runs.log');
  writeFileSync(log, '');
  const dir = project('cached', {
    ...Object.fromEntries(
      range(10_000).map((index) => [`src/d${index % 100}/f${index}.ts`, `// ${index}\n`.repeat(256)]),
    ),
    '.gitignore': 'node_modules\ndist\n.turbo\n.wireit\n',
    'package.json': JSON.stringify({
      name: 'cached',
      packageManager: 'npm@10.8.2',
      scripts: { build: command, wired: 'wireit' },
      wireit: { wired: { command, files: ['src/**'], output: ['dist/**'] } },
    }),
    'package-lock.json': JSON.stringify({ name: 'cached', lockfileVersion: 3, packages: { '': { name: 'cached' } } }),
    'turbo.json': JSON.stringify({ tasks: { build: { inputs: ['src/**'], outputs: ['dist/**'] } } }),
    'build.ts': `import { target } from 'slipway';
      export default target({ inputs: ['src'], outputs: ['dist'], run: ({ sh }) => sh\`${command}\` });`,
  });
  // turbo takes its hashes from git when the tree is clean.
  for (const line of [
    'init -q',
    'add -A',
    '-c user.name=b -c user.email=b@example.invalid -c gc.auto=0 commit -qm all',
  ]) {
    execFileSync('git', line.split(' '), { cwd: dir });
  }
  console.log('A cached run over 10,000 inputs');
  const { slipway, turbo, wireit } = await compare(7, {
    slipway: timed(dir, bin),
    turbo: timed(dir, 'node_modules/turbo/bin/turbo', 'run', 'build'),
    wireit: () => measure('npm', ['run', 'wired'], { cwd: dir, env }),
  });
  if (readFileSync(log, 'utf8') !== 'ran\n'.repeat(3)) throw new Error('A tool ran its command more than once.');
  figure("  Slipway's speed, with turbo's as 1", turbo.ms / slipway.ms, 'x', { atLeast: 1 });
  figure("  Slipway's speed, with wireit's as 1", wireit.ms / slipway.ms, 'x', { atLeast: 5 });
}

async function chains() {
  const dir = project('chain', {
    'build.ts': `import { target } from 'slipway';
      let last = target({ name: 't0', run: () => {} });
      for (let i = 1; i < Number(process.env.LENGTH); i++) last = target({ name: 't' + i, needs: [last], run: () => {} });
      export default last;`,
  });
  console.log('A chain of targets');
  const lengths = [1, 10_000, 40_000];
  const chain = (length) => [`${length} long`, timed(dir, bin, '-e', `LENGTH=${length}`)];
  const [none, short, long] = Object.values(await compare(3, Object.fromEntries(lengths.map(chain))));
  // Linear growth gives 1, and quadratic 4.
  figure('  Time a target at 40,000, with that at 10,000 as 1', (long.ms - none.ms) / 4 / (short.ms - none.ms), 'x', {
    under: 1.5,
  });
}

export default async function targets() {
  await againstHereby('One target that does nothing', 1, 31);
  await againstHereby('1,000 targets that do nothing', 1000, 15);
  await cachedRun();
  await chains();
}
