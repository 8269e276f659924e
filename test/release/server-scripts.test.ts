import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { bundle } from 'slipway';
import { expect, test } from 'vitest';
import { scratch, start } from '../support/index.js';
import { appFiles, rehearsal } from '../support/rehearsal.js';

const BUILD_ON_THE_SERVER = `
import { writeFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { kuduDeployment, sequence, target } from 'slipway';
const kudu = kuduDeployment();
export const test = target({ run: ({ sh }) => sh\`node test.js\` });
export const compile = target({
  async run({ log }) {
    log('database:', kudu.connectionString('MAIN'));
    await kudu.keepAlive(() => setTimeout(Number(process.env.QUIET_MS)));
    const staged = await kudu.stage(['!test.js', '!build.mjs']);
    writeFileSync(staged + '/generated.txt', 'built in Kudu');
    log(await kudu.sync(staged));
  },
});
export default sequence(test, compile);
`;

async function bundled(source) {
  const dir = scratch({ 'build.ts': source });
  await bundle({ from: join(dir, 'build.ts'), to: join(dir, 'build.mjs') });
  return join(dir, 'build.mjs');
}

test('a zip of sources is tested, built and synced by content inside Kudu', async () => {
  const site = await rehearsal();
  const script = {
    '.deployment': '[config]\ncommand = node build.mjs',
    'build.mjs': readFileSync(await bundled(BUILD_ON_THE_SERVER)),
    'test.js': '',
  };
  const settings = [
    { name: 'main', type: 'Custom', value: 'marker-value' },
    { name: 'SCM_COMMAND_IDLE_TIMEOUT', value: '6' },
    { name: 'QUIET_MS', value: '7000' },
  ];
  const first = await site.deploy(await site.foreignZip('v1', { files: { ...script, 'old/a.js': '' } }), { settings });
  expect(first.output, first.message).toMatch(/database: \*\*\*[\s\S]*Still working/);
  site.putInWwwroot({ 'uploads/a.png': '' });
  const second = await site.deploy(await site.foreignZip('v2', { files: script }), { settings: { QUIET_MS: '0' } });
  expect(second.output).toContain('{ copied: 1, deleted: 1 }');
  expect(Object.keys(site.wwwroot()).sort()).toEqual(
    ['generated.txt', 'uploads/a.png', ...Object.keys(appFiles('v2', { names: false }))].sort(),
  );
  const failing = await site.deploy(
    await site.foreignZip('v3', { files: { ...script, 'test.js': 'process.exit(1)' } }),
  );
  expect([failing.exitCode, await site.serving()]).toEqual([1, 'v2']);
});

test('a bundle has the same bytes from any folder, and reports a mistake plainly', async () => {
  const source =
    "import { readArgs, target } from 'slipway';\nexport const greet = target({ run: ({ args, log }) => log(readArgs(args, { to: { type: 'string', required: true } }).to) });\nexport default greet;";
  const [one, other] = [await bundled(source), await bundled(source)];
  expect(readFileSync(one).equals(readFileSync(other))).toBe(true);
  const runIt = (...args) => start(process.execPath, [one, ...args], { cwd: scratch() }).done;
  expect(await runIt('--to', 'you')).toMatchObject({ code: 0, stdout: expect.stringContaining('[greet] you') });
  expect(await runIt()).toMatchObject({ code: 2, stderr: 'Missing --to.\nThe arguments are: --to TEXT\n' });
});
