import { existsSync, readFileSync, renameSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { run, target } from 'slipway';
import { onTestFinished } from 'vitest';
import { scratch, startSlipway, writeFiles } from '../support/index.js';

const PRELUDE =
  "import * as fs from 'node:fs'; import * as slipway from 'slipway'; const { run, sequence, service, SlipwayError, target } = slipway; " +
  "const note = (text) => fs.appendFileSync('notes', text + '\\n'); " +
  'const aborted = (signal) => new Promise((resolve) => { const timer = setInterval(() => signal.aborted && resolve(clearInterval(timer)), 5); }); ' +
  'const appears = async (file) => { while (!fs.existsSync(file)) await new Promise((resolve) => setTimeout(resolve, 5)); };';

/** A folder with a build file, whose targets can call `note(text)`, `aborted(signal)` and `appears(file)`. */
export function project(build, files = {}) {
  const dir = scratch({ 'build.ts': PRELUDE + build, ...files });
  const read = (name) => readFileSync(join(dir, name), 'utf8');
  const start = (args = [], env = {}) => {
    const started = startSlipway(['run', ...args], { cwd: dir, env });
    onTestFinished(() => started.child.kill('SIGKILL'));
    return started;
  };
  const has = (name) => existsSync(join(dir, name));
  return {
    dir,
    read,
    has,
    start,
    run: (args = [], env = {}) => start(args, env).done,
    // Each file all at once, since a watching run may look at any moment.
    write: (more) => {
      for (const [name, content] of Object.entries(more)) {
        writeFiles(dir, { [`${name}.new`]: content });
        renameSync(join(dir, `${name}.new`), join(dir, name));
      }
    },
    notes: () => (has('notes') ? read('notes').trimEnd().split('\n') : []),
  };
}

/** Makes a scratch folder the working one until the test ends. */
export function enter(files = {}) {
  const before = process.cwd();
  const dir = scratch(files);
  process.chdir(dir);
  onTestFinished(() => process.chdir(before));
  return dir;
}

/** Runs in this process, and gives the summary or the error with what was printed. */
export async function attempt(goals, options = {}) {
  let printed = '';
  const output = { write: (text) => (printed += text) };
  const outcome = await run({ goals: [goals].flat(), output, signal: new AbortController().signal, ...options }).then(
    (summary) => ({ summary, error: undefined }),
    (error) => ({ summary: error.summary, error }),
  );
  const statuses = Object.fromEntries(outcome.summary?.targets.map(({ name, status }) => [name, status]) ?? []);
  return { ...outcome, statuses, printed };
}

/** Makes targets that record when they run. */
export function recorder() {
  const ran = [];
  const step = (name, options = {}) =>
    target({
      name,
      ...options,
      run: (context) => {
        ran.push(name);
        return options.run?.(context);
      },
    });
  return { ran, step };
}

export function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, opened };
}

export const fail = (error) => () => {
  throw error;
};

export const isListening = (port) =>
  new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1');
    socket.on('connect', () => resolve(Boolean(socket.destroy()))).on('error', () => resolve(false));
  });

/** A server that shrugs off SIGTERM, started by a parent in a process group of its own. */
export const STUBBORN_SERVER = {
  'server.cjs': `process.on('SIGTERM', () => {});
    const server = require('node:net').createServer((socket) => socket.on('error', () => {})).listen(0, '127.0.0.1', () => {
      require('node:fs').writeFileSync('port', String(server.address().port));
      console.log('listening');
    });`,
  'parent.cjs': `require('node:child_process').spawn(process.execPath, ['server.cjs'], { detached: true, stdio: 'inherit' });`,
};

export const count = (text, part) => text.split(part).length - 1;
