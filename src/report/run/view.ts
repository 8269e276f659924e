import { type Activity, now, pathOf } from '../../targets/events.js';
import { type Output, writeTo } from './capture.js';

const PROGRESS_EVERY_MS = 5000;

/** Places the reporter's lines: in a plain log, above a live display, or in a CI server's groups. */
export interface View {
  started(activity: Activity): void;
  /** Prints finished, redacted lines, which belong to a target or else to the run. */
  print(lines: string, owner?: Activity): void;
  progress(activity: Activity, text: string): void;
  finished(activity: Activity): void;
  close(): void;
}

export class PlainView implements View {
  readonly #progressShownAt = new WeakMap<Activity, number>();

  constructor(
    protected readonly output: Output,
    protected readonly redact: (text: string) => string,
  ) {}

  started(activity: Activity): void {
    this.print(this.redact(`Starting ${pathOf(activity)}`), activity);
  }

  print(lines: string, _owner?: Activity): void {
    writeTo(this.output, `${lines}\n`);
  }

  progress(activity: Activity, text: string): void {
    if (now() - (this.#progressShownAt.get(activity) ?? activity.startedAt) < PROGRESS_EVERY_MS) return;
    this.#progressShownAt.set(activity, now());
    this.print(`[${this.redact(pathOf(activity))}] ${text}`, activity);
  }

  finished(_activity: Activity): void {}

  close(): void {}
}
