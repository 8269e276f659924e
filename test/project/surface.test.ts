// What users' programs may rely on. Each file under surface/ may gain lines, and must never lose one.
import * as library from 'slipway';
import * as emulatorLibrary from 'slipway/emulator';
import { expect, test } from 'vitest';
import { commands } from '../../src/cli/commands.js';
import { rehearsal } from '../support/rehearsal.js';

const pinned = (name, lines) =>
  expect(`${[...new Set(lines)].sort().join('\n')}\n`).toMatchFileSnapshot(`surface/${name}.txt`);

test('exports', async () => {
  await pinned('exports', [
    ...Object.keys(library),
    ...Object.keys(emulatorLibrary).map((name) => `emulator: ${name}`),
  ]);
});

test('commands and flags', async () => {
  const lines = [];
  for (const [name, { load }] of commands) {
    const flags = Object.entries((await load()).default.flags);
    lines.push(
      ...flags.map(
        ([flag, { short, value }]) => `${name} --${flag}${short ? ` -${short}` : ''}${value ? ' VALUE' : ''}`,
      ),
    );
  }
  await pinned('flags', lines);
});

test('JSON fields and exit codes', async () => {
  const site = await rehearsal();
  const zip = await site.release('v1');
  const lines = [];
  for (const args of [
    ['deploy', (await site.zip('v2')).path],
    ['deploy', zip.path, '--dry-run'],
    ['deploy', 'none.zip'],
    ['rollback'],
    ['status'],
    ['history'],
    ['logs'],
    ['doctor'],
    ['stop'],
  ]) {
    const { code, stdout } = await site.cli([...args, '--json']);
    const [json] = [JSON.parse(stdout)].flat();
    lines.push(...Object.keys({ ...json, ...json.plan }).map((field) => `${args[0]} (exit ${code}): ${field}`));
  }
  lines.push(...Object.keys(await library.pack({ from: zip.from, to: zip.path })).map((field) => `pack: ${field}`));
  lines.push(...Object.keys(await library.inspect({ zip: zip.path })).map((field) => `inspect: ${field}`));
  await pinned('json', lines);
});
