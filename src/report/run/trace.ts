import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { RunSummary, TargetSummary } from '../../targets/summary.js';

interface Slice {
  name: string;
  target: TargetSummary;
}

/** Writes the run in Chrome's trace event format, which Perfetto opens. */
export function writeTrace(file: string, summary: RunSummary): void {
  const flatten = (targets: readonly TargetSummary[], prefix: string): Slice[] =>
    targets.flatMap((target) => [
      { name: prefix + target.name, target },
      ...flatten(target.targets, `${prefix}${target.name} > `),
    ]);
  // Slices on one track may not overlap, so each takes the first track that is free.
  const freeFrom: number[] = [];
  const slices = flatten(summary.targets, '')
    .filter(({ target }) => target.status !== 'not-run')
    .sort((a, b) => a.target.startMs - b.target.startMs)
    .map(({ name, target: { startMs, durationMs, role, status, critical, attempts, error } }) => {
      const [ts, dur] = [Math.round(startMs * 1000), Math.round(durationMs * 1000)];
      const free = freeFrom.findIndex((time) => time <= ts);
      const track = free < 0 ? freeFrom.length : free;
      freeFrom[track] = ts + dur;
      return { name, cat: role, ph: 'X', ts, dur, pid: 1, tid: track + 1, args: { status, critical, attempts, error } };
    });
  const label = (name: string, tid: number, text: string): object => ({
    name,
    ph: 'M',
    pid: 1,
    tid,
    args: { name: text },
  });
  const traceEvents = [
    label('process_name', 1, 'slipway run'),
    ...freeFrom.map((_, track) => label('thread_name', track + 1, 'track')),
    ...slices,
  ];
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, JSON.stringify({ displayTimeUnit: 'ms', traceEvents }));
}
