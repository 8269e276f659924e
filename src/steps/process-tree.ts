import { type ChildProcess, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

const POLL_MS = 25;
const KILL_WAIT_MS = 2000;

interface Process {
  pid: number;
  parent: number;
  group: number;
}

/** The commands that have a process left, each by the id of its process group. */
const unfinished = new Set<number>();

/** Sees to it that nothing the command starts outlives this process. */
export function watchTree(child: ChildProcess): void {
  const { pid } = child;
  if (pid === undefined) return;
  if (unfinished.size === 0) process.on('exit', killUnfinished);
  unfinished.add(pid);
  child.on('exit', () => {
    if (process.platform === 'win32' || !send(-pid, 0)) unfinished.delete(pid);
    if (unfinished.size === 0) process.off('exit', killUnfinished);
  });
}

/** Asks a command and all that it started to end, insists after the grace period, and waits until they have. */
export async function endTree({ pid }: ChildProcess, graceMs: number): Promise<void> {
  if (pid === undefined) return;
  if (process.platform === 'win32') return killOnWindows(pid);
  const groups = new Set([pid]);
  for (const [signal, waitMs] of [
    ['SIGTERM', graceMs],
    ['SIGKILL', KILL_WAIT_MS],
  ] as const) {
    for (const group of liveGroups(groups)) send(-group, signal);
    for (const deadline = Date.now() + waitMs; Date.now() < deadline; await sleep(POLL_MS)) {
      if (liveGroups(groups).size === 0) return;
    }
  }
}

function killUnfinished(): void {
  if (process.platform === 'win32') for (const pid of unfinished) killOnWindows(pid);
  else for (const group of liveGroups(unfinished)) send(-group, 'SIGKILL');
}

function killOnWindows(pid: number): void {
  spawnSync('taskkill', ['/pid', String(pid), '/t', '/f'], { windowsHide: true });
}

/** Adds to `groups` those that their members' descendants have moved to, and returns the ones still in use. */
function liveGroups(groups: Set<number>): Set<number> {
  const all = listProcesses();
  if (all.length === 0) return new Set([...groups].filter((group) => send(-group, 0)));
  const live = new Set<number>();
  for (const group of groups) {
    for (const member of all.filter((each) => each.group === group)) {
      live.add(group);
      for (const child of all) if (child.parent === member.pid) groups.add(child.group);
    }
  }
  return live;
}

/** Leaves out zombies, which a container with no init process never clears. Empty if there is no way to ask. */
function listProcesses(): Process[] {
  const rows =
    process.platform === 'linux'
      ? readdirSync('/proc').flatMap((name) => (/^\d+$/.test(name) ? procRow(name) : []))
      : (spawnSync('ps', ['-A', '-o', 'pid=,stat=,ppid=,pgid='], { encoding: 'utf8' }).stdout ?? '').split('\n');
  return rows.flatMap((row) => {
    const [pid, state, parent, group] = row.trim().split(/\s+/);
    return !state || state.startsWith('Z') ? [] : { pid: Number(pid), parent: Number(parent), group: Number(group) };
  });
}

function procRow(pid: string): string {
  try {
    return readFileSync(`/proc/${pid}/stat`, 'latin1').replace(/\(.*\)/s, '');
  } catch {
    return '';
  }
}

function send(pid: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(pid, signal);
  } catch {
    return false;
  }
}
