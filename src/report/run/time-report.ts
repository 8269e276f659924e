import type { RunSummary, TargetSummary } from '../../targets/summary.js';
import { duration, type Paint, type Tone } from './style.js';

const MAX_NAME_WIDTH = 40;
const TIME_WIDTH = 12;

const TONES: Readonly<Record<string, Tone>> = { failed: 'red', interrupted: 'yellow', succeeded: 'green' };

export interface ReportRow {
  target: TargetSummary;
  depth: number;
  time: string;
  /** Empty for an ordinary success. */
  remark: string;
}

export function reportRows(targets: readonly TargetSummary[], depth = 0): ReportRow[] {
  return targets.flatMap((target) => {
    const { status, role, attempts, durationMs } = target;
    const remarks = [
      status !== 'succeeded' && status.replace('-', ' '),
      role !== 'main' && `${role} target`,
      attempts > 1 && `${attempts} attempts`,
    ];
    const time = status === 'not-run' || status === 'skipped' ? '' : duration(durationMs);
    return [
      { target, depth, time, remark: remarks.filter(Boolean).join(', ') },
      ...reportRows(target.targets, depth + 1),
    ];
  });
}

export function timeReport({ targets, status, durationMs }: RunSummary, paint: Paint): string {
  const rows = reportRows(targets);
  const widest = rows.reduce((most, { target, depth }) => Math.max(most, target.name.length + 2 * depth), 5);
  const width = Math.min(widest, MAX_NAME_WIDTH);
  const line = (mark: string, name: string, time: string, remark: string, tone: Tone): string =>
    `${mark} ${name.padEnd(width)}${time.padStart(TIME_WIDTH)}${remark && `  ${paint(tone, remark)}`}`.trimEnd();
  return [
    `\n${paint('bold', 'Time report')} ${paint('dim', '(* critical path)')}`,
    ...rows.map(({ target, depth, time, remark }) =>
      line(target.critical ? '*' : ' ', '  '.repeat(depth) + target.name, time, remark, TONES[target.status] ?? 'dim'),
    ),
    line(' ', 'Total', duration(durationMs), status, TONES[status] ?? 'dim'),
  ].join('\n');
}
