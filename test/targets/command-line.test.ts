import { describe, expect, it } from 'vitest';
import { count, project } from './support.js';

const BUILD = `
  console.log('loading');
  const step = (name, options = {}) => target({ ...options, run: () => note(name) });
  const tidy = step('tidy', { name: 'tidy' });
  export const compile = step('compile', { description: 'Compile the app' });
  export const unitTests = step('unitTests', { needs: [compile], finally: [tidy] });
  export const zip = step('zip', { name: 'zip "it"', needs: [compile] });
  export const show = target({ run: ({ args }) => { console.log('shown'); note(JSON.stringify([args, process.env.A, process.env.B])); } });
  export default sequence(unitTests, zip);`;

it('runs the default goal, and names targets without regard to case', async () => {
  const build = project(BUILD);
  await build.run();
  await build.run(['UNITTESTS', 'compile']);
  expect(build.notes()).toEqual(['compile', 'unitTests', 'zip', 'tidy', 'compile', 'unitTests', 'tidy']);
});

it('runs a single target without what it needs, but with its final targets', async () => {
  const build = project(BUILD);
  await build.run(['-s', 'unitTests']);
  expect(build.notes()).toEqual(['unitTests', 'tidy']);
});

it('passes on arguments and variables as they are', async () => {
  const build = project(BUILD);
  await build.run(['show', '-e', 'A=x=y', '--env', 'B=', '--', '--list', 'a b', '--', '-p']);
  expect(JSON.parse(build.notes()[0])).toEqual([['--list', 'a b', '--', '-p'], 'x=y', '']);
});

it.each([
  [['compile', 'unitTest'], 'There is no target "unitTest". Did you mean "unitTests"?'],
  [['-p', '0'], 'Cannot run 0 targets at a time.'],
  [['-p', '1.5'], 'Cannot run 1.5 targets at a time.'],
  [['-e', 'A'], '--env takes NAME=VALUE.'],
  [['--graph', 'png'], '--graph takes mermaid, dot, json'],
  [['--list', '--watch'], 'do not go together'],
  [['-f', 'nope.ts'], 'The build file nope.ts does not exist.'],
])('refuses %j with exit code 2 and runs nothing', async (args, message) => {
  const build = project(BUILD);
  const { code, stderr } = await build.run(args);
  expect([code, stderr, build.notes()]).toEqual([2, expect.stringContaining(message), []]);
});

it('asks for a target when there is no default', async () => {
  const { code, stderr } = await project('export const a = target({});').run();
  expect([code, stderr]).toEqual([2, 'The build file has no default export, so name a target to run.\nTargets: a.\n']);
});

describe('without running anything', () => {
  it('lists targets and prints the order', async () => {
    const build = project(BUILD);
    expect((await build.run(['--list'])).stdout).toMatch(
      /^compile +Compile the app\ndefault +Needs unitTests, zip "it"$/m,
    );
    expect(JSON.parse((await build.run(['--list', '--json'])).stdout).targets).toHaveLength(6);
    expect((await build.run(['--dry-run'])).stdout).toMatch(
      /1\. compile\n +2\. unitTests\n +3\. zip "it"\n[\s\S]*follow: tidy/,
    );
    expect(build.notes()).toEqual([]);
  });

  it('draws the graph in each format, with names escaped', async () => {
    const build = project(BUILD);
    const draw = async (format) => (await build.run(['--graph', format])).stdout;
    expect(JSON.parse(await draw('json')).edges).toEqual(
      expect.arrayContaining([
        { from: 'compile', to: 'unitTests', kind: 'needs' },
        { from: 'unitTests', to: 'zip "it"', kind: 'after' },
        { from: 'unitTests', to: 'tidy', kind: 'finally' },
      ]),
    );
    expect(await draw('dot')).toMatch(/^digraph[\s\S]*"compile" -> "zip \\"it\\"";/);
    expect(await draw('mermaid')).toMatch(/^flowchart LR[\s\S]*t2\["zip #34;it#34;"\][\s\S]*t0 --> t2/);
    expect(build.notes()).toEqual([]);
  });
});

describe('--json', () => {
  it('keeps standard output for one document', async () => {
    const { stdout, stderr } = await project(BUILD).run(['show', '--json']);
    expect(JSON.parse(stdout)).toMatchObject({ status: 'succeeded', exitCode: 0, targets: [{ name: 'show' }] });
    expect(stderr).toMatch(/loading[\s\S]*\[show\] shown/);
  });

  it('gives a document for a failure too, and says the error once with no stack', async () => {
    const build = project(
      `export default target({ run: () => { throw new SlipwayError('No zip.', { hint: 'Pack it.', exitCode: 2 }); } });`,
    );
    const { code, stdout, stderr } = await build.run(['--json']);
    expect(JSON.parse(stdout)).toMatchObject({ status: 'failed', exitCode: 2, targets: [{ error: 'No zip.' }] });
    expect([code, count(stderr, 'No zip.'), count(stderr, 'Pack it.'), count(stderr, '  at ')]).toEqual([2, 1, 1, 0]);
    expect(JSON.parse((await build.run(['nope', '--json'])).stdout)).toMatchObject({ status: 'failed', exitCode: 2 });
  });
});
