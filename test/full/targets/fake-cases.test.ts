import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { missingShared, shared } from '../../support/index.js';
import { project } from '../../targets/support.js';

const FILE = 'fake-graph-cases.json';
const absent = missingShared(FILE);
const cases = absent ? [] : JSON.parse(readFileSync(join(shared, FILE), 'utf8')).cases;

/** Declares the targets in the case's own order, which need not be one that they can run in, and then wires them. */
const buildFile = ({ targets, hard, soft }) => `
  const edges = {}, all = {};
  for (const name of ${JSON.stringify(targets)}) {
    const options = (edges[name.toLowerCase()] = { needs: [], after: [] });
    all[name.toLowerCase()] = target({ name, ...options, run: async () => { note('+' + name); await new Promise(setImmediate); note('-' + name); } });
  }
  for (const [kind, pairs] of Object.entries(${JSON.stringify({ needs: hard, after: soft })})) {
    for (const [first, second] of pairs) edges[second.toLowerCase()][kind].push(all[first.toLowerCase()]);
  }
  export { all };`;

describe.skipIf(absent).each(['1', '8'])("FAKE's own graph cases, %s at a time", (parallel) => {
  it('are all there', () => expect(cases.length).toBeGreaterThan(0));

  it.each(cases)('$name', async (each) => {
    const build = project(buildFile(each));
    const { code, stderr } = await build.run([each.run, '-p', parallel]);
    const notes = build.notes();
    if (each.expect.error) {
      expect([code, stderr, notes]).toEqual([2, expect.stringContaining(`There is no target "${each.run}"`), []]);
      return;
    }
    expect(code).toBe(0);
    expect(notes.flatMap((note) => (note[0] === '+' ? note.slice(1) : [])).sort()).toEqual(each.expect.ran.toSorted());
    for (const [first, second] of each.expect.before) {
      expect(notes.slice(0, notes.indexOf(`+${second}`))).toContain(`-${first}`);
    }
  });
});
