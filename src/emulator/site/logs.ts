import { appendFileSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Instance } from './instance.js';

const MAX_LINE = 64 * 1024;

/** The app's output and the platform's remarks on it: written under LogFiles, and passed to whoever follows them. */
export class Logs {
  readonly followers = new Set<(line: string, file: string) => void>();

  constructor(readonly instance: Instance) {}

  /** Takes the output of one process. Call `end` for a last line that has no line break. */
  output(): { write(text: string, stream: 'stdout' | 'stderr'): void; end(): void } {
    const unfinished = { stdout: '', stderr: '' };
    return {
      write: (text, stream) => {
        const lines = (unfinished[stream] + text).split(/\r?\n/);
        unfinished[stream] = (lines.at(-1)?.length ?? 0) > MAX_LINE ? '' : (lines.pop() ?? '');
        this.#append(stream, lines);
      },
      end: () => {
        for (const stream of ['stdout', 'stderr'] as const) {
          if (unfinished[stream]) this.#append(stream, [unfinished[stream]]);
        }
      },
    };
  }

  remark(level: 'INFO' | 'ERROR', message: string): void {
    this.#append('platform', [`${level} - ${message}`]);
  }

  #append(source: 'stdout' | 'stderr' | 'platform', lines: string[]): void {
    if (lines.length === 0) return;
    const { site, home, affinity } = this.instance;
    const now = new Date().toISOString();
    const machine = affinity.slice(0, 12);
    const file = site.linux
      ? `${now.slice(0, 10).replaceAll('-', '_')}_${machine}_${source === 'platform' ? '' : 'default_'}docker.log`
      : `Application/${machine}-${source}.txt`;
    const stamped = lines.map((line) => `${now} ${line}\n`);
    const path = join(home.path, 'LogFiles', file);
    try {
      mkdirSync(dirname(path), { recursive: true });
      appendFileSync(path, stamped.join(''));
    } catch {
      // As on Azure, an app runs on when its log cannot be written.
    }
    for (const follower of this.followers) for (const line of stamped) follower(line, file);
  }
}
