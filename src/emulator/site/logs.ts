import { appendFileSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type LineSplitter, lineByLine, type Stream } from '../lines.js';
import type { Instance } from './instance.js';

/** The app's output and the platform's remarks on it: written under LogFiles, and passed to whoever follows them. */
export class Logs {
  readonly followers = new Set<(line: string, file: string) => void>();

  constructor(readonly instance: Instance) {}

  /** Takes the output of one process. */
  output(): LineSplitter {
    return lineByLine((lines, stream) => this.#append(stream, lines));
  }

  remark(level: 'INFO' | 'ERROR', message: string): void {
    this.#append('platform', [`${level} - ${message}`]);
  }

  #append(source: Stream | 'platform', lines: string[]): void {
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
