import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { target } from 'slipway';
import { expect, it } from 'vitest';
import { forWindows } from '../../src/steps/command-line.js';
import { LineSplitter } from '../../src/steps/lines.js';
import { scratch } from '../support/index.js';
import { attempt } from '../targets/support.js';

async function withShell(work) {
  let value;
  const outcome = await attempt(target({ name: 't', run: async ({ sh }) => (value = await work(sh)) }));
  return { ...outcome, value };
}

const awkward = fc
  .array(fc.constantFrom(...` '"\\$\`;&|<>*?~#!%^(){}\né`, '$(echo x)', '$1', 'a'), { maxLength: 8 })
  .map((all) => all.join(''));

it('keeps every value one argument, as it is, bare or inside quotes', async () => {
  const property = async (a, b) => {
    const { value } = await withShell((sh) => sh`printf '[%s]' ${a} x${a}y "in ${a}" 'in ${a}' ${[a, b]} ${[]} ${7}`);
    expect(value.stdout).toBe(`[${a}][x${a}y][in ${a}][in ${a}][${a}][${b}][7]`);
  };
  await fc.assert(fc.asyncProperty(awkward, awkward, property), { seed: 6, numRuns: 40 });
});

it('splits a command for Windows without reading its values', () => {
  const property = (a, b) => {
    expect(forWindows({ pieces: ['tool  --x=', ' "in ', "\" '' C:\\dir ", ''], values: [[a], [a], [a, b]] })).toEqual({
      program: 'tool',
      args: [`--x=${a}`, `in ${a}`, '', 'C:\\dir', a, b],
    });
  };
  fc.assert(fc.property(awkward, awkward, property), { seed: 6 });
  expect(() => forWindows({ pieces: ['a && b'], values: [] })).toThrow('on Windows `sh` has no shell');
});

it('takes a folder, variables and input, and finds tools in node_modules/.bin above it', async () => {
  const dir = scratch({
    'node_modules/.bin/tool': '#!/bin/sh\necho "$A$B $(cat) $(basename "$PWD")"; echo err >&2',
    'app/x': '',
  });
  chmodSync(join(dir, 'node_modules/.bin/tool'), 0o755);
  const { value } = await withShell(
    (sh) => sh({ cwd: join(dir, 'app'), env: { A: 'a' } })({ env: { B: 'b' }, input: 'in' })`tool`,
  );
  expect(value).toEqual({ stdout: 'ab in app', stderr: 'err', exitCode: 0 });
});

it('shows quiet output only on failure, and can return the exit code', async () => {
  const { printed } = await withShell(async (sh) => {
    const { exitCode } = await sh({ quiet: true, allowFailure: true })`echo hidden; exit 3`;
    await sh({ quiet: true })`echo shown ${exitCode}; exit 1`;
  });
  expect(printed.match(/^\[t\].*/gm)).toEqual(['[t] shown 3']);
});

it.each([
  [(sh) => sh`false\necho on`, 'exited with code 1'],
  [(sh) => sh`no-such-tool`, 'Check that the program is installed'],
  [(sh) => sh`kill -9 $$`, 'was ended by SIGKILL'],
  [(sh) => sh`rm -r ${undefined}/x`, 'was given undefined as an argument'],
  [(sh) => sh('ls'), 'is a template tag'],
  [(sh) => sh({ cwd: 'no-such-folder' })`ls`, 'is not a folder'],
  [(sh) => Promise.all([sh`sleep 1000`, sh`exit 5`]), 'exited with code 5'],
])('fails clearly (%#)', async (work, message) => {
  const { error } = await withShell(work);
  expect(`${error.message} ${error.hint}`).toContain(message);
});

it('returns when the command ends, though something it started still holds its output', async () => {
  const { value } = await withShell((sh) => sh`sleep 1000 & echo $!`);
  expect(process.kill(Number(value.stdout))).toBe(true);
});

const split = (chunks) => {
  const lines = [];
  const splitter = new LineSplitter((line) => lines.push(line));
  for (const chunk of chunks) splitter.write(chunk);
  splitter.end();
  return lines;
};

it('gives the same lines wherever the chunks are cut', () => {
  const property = (lines, end, size) => {
    const bytes = Buffer.from(lines.map((line) => line + end).join(''));
    const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) =>
      bytes.subarray(index * size, (index + 1) * size),
    );
    expect(split(chunks)).toEqual(lines);
  };
  const lines = fc.array(fc.string({ unit: fc.constantFrom('a', 'é', '🚢') }));
  fc.assert(fc.property(lines, fc.constantFrom('\n', '\r\n', '\r'), fc.integer({ min: 1, max: 5 }), property), {
    seed: 6,
  });
});

it('leaves out an endless line whole, and goes on', () => {
  expect(split(['x'.repeat(2 ** 20), 'yy', 'z\nnext'])).toEqual(['(a line of more than 1 MB is left out)', 'next']);
});
