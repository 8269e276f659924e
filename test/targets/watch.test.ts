import { expect, it } from 'vitest';
import { project } from './support.js';

const watching = (times) => new RegExp(`(Watching for edits[\\s\\S]*){${times}}`);

it('reruns only what an edit affects, through failures and edits to the build script', async () => {
  const build = project(
    `import { word } from './lib.js';
    const step = (name, options) => target({ name, ...options, run: () => {
      note(name + word);
      if (options.inputs && fs.readFileSync(options.inputs[0], 'utf8') === 'bad') throw new Error('bad input');
    } });
    const web = step('web', { inputs: ['web'] }), api = step('api', { inputs: ['api'] });
    export default sequence(step('clean', {}), [step('webTest', { needs: [web] }), step('apiTest', { needs: [api] })]);`,
    { web: '1', api: '1', 'lib.ts': 'export const word = "";' },
  );
  const { child, printed, done } = build.start(['--watch', '-p', '1']);
  let seen = 0;
  const after = async (files, pattern) => {
    build.write(files);
    await printed(pattern);
    const fresh = build.notes().slice(seen);
    seen += fresh.length;
    return fresh;
  };
  expect(await after({}, watching(1))).toEqual(['clean', 'web', 'api', 'webTest', 'apiTest']);
  expect(await after({ web: '2' }, watching(2))).toEqual(['web', 'webTest']);
  expect(await after({ api: 'bad' }, watching(3))).toEqual(['api']);
  expect(await after({ api: '2' }, watching(4))).toEqual(['api', 'apiTest']);
  expect(await after({ 'lib.ts': 'export const = ;' }, 'lib.ts:1:')).toEqual([]);
  expect(await after({ 'lib.ts': 'export const word = "!";' }, watching(5))).toEqual([
    'clean!',
    'web!',
    'api!',
    'webTest!',
    'apiTest!',
  ]);
  child.kill('SIGINT');
  expect((await done).code).toBe(130);
});

it('catches an edit made while the target ran, and restarts a service that is the goal', async () => {
  const build = project(
    `const compile = target({ inputs: ['src'], run: async ({ log }) => { note('compile ' + fs.readFileSync('src')); log('compiling'); await appears('go'); } });
    export default service({ needs: [compile], start: () => { note('start'); return setInterval(() => {}, 1000); }, stop: (timer) => { note('stop'); clearInterval(timer); } });`,
    { src: '1' },
  );
  const { child, printed, done } = build.start(['--watch']);
  await printed('compiling');
  build.write({ src: '2', go: '' });
  await printed(/Serving[\s\S]*Serving/);
  child.kill('SIGTERM');
  expect([(await done).code, build.notes()]).toEqual([
    143,
    ['compile 1', 'start', 'stop', 'compile 2', 'start', 'stop'],
  ]);
});
