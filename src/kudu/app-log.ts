import { at, listAt, textAt, tryParseJson } from '../common/json.js';
import type { Kudu } from './kudu.js';
import { listFolder, readFrom } from './vfs.js';

const TAIL_BYTES = 64 * 1024;
const WINDOWS_FOLDER = 'LogFiles/Application';

/** Each log file's size at one moment. */
export type LogMark = ReadonlyMap<string, number>;

/** The app's output, and what the platform says about starting it. */
export class AppLog {
  constructor(
    readonly kudu: Kudu,
    readonly os: 'linux' | 'windows',
  ) {}

  async mark(): Promise<LogMark> {
    if (this.os === 'windows') {
      const files = (await listFolder(this.kudu, WINDOWS_FOLDER)).filter(({ isFolder }) => !isFolder);
      return new Map(files.map(({ name, size }) => [`${WINDOWS_FOLDER}/${name}`, size]));
    }
    const files = listAt(tryParseJson((await this.kudu.send('/api/logs/docker')).body.toString()));
    return new Map(
      files.map((file) => [`LogFiles/${textAt(file, 'path')?.split(/[\\/]/).pop()}`, Number(at(file, 'size'))]),
    );
  }

  /** The last lines written since the mark, from all files, in order of time where they carry one. */
  async since(mark: LogMark): Promise<string[]> {
    const stamped: [time: string, line: string][] = [];
    for (const [path, size] of await this.mark()) {
      const known = mark.get(path) ?? 0;
      if (size === known) continue;
      const start = Math.max(size < known ? 0 : known, size - TAIL_BYTES);
      const lines = (await readFrom(this.kudu, path, start)).toString().split(/\r?\n/);
      let time = '';
      // A line that is cut at its start could show the rest of a secret.
      for (const line of start > known ? lines.slice(1) : lines) {
        time = /^\d{4}-\d\d-\d\dT[\d:.]+/.exec(line)?.[0] ?? time;
        if (line.trim()) stamped.push([time, line]);
      }
    }
    return stamped.sort(([a], [b]) => (a < b ? -1 : Number(a > b))).map(([, line]) => line);
  }
}

export function countStarts(lines: readonly string[]): number {
  return lines.filter((line) => /Starting container for site/i.test(line)).length;
}

export function countFailedStarts(lines: readonly string[]): number {
  return lines.filter((line) => /has exited.*failing site start/i.test(line)).length;
}
