import type { Role } from './events.js';
import { afterOf, armedBy, optionsOf, type Target } from './target.js';

type Armed = readonly [target: Target, role: Role];

/** The final and failure targets that are waiting for the end of the main run. */
export class CleanUp {
  // One list for each target that armed some, latest first: what was set up last is undone first.
  readonly #lists: Record<'failure' | 'final', (readonly Target[])[]> = { failure: [], final: [] };
  readonly #armed = new Set<Target>();
  readonly #taken = new Set<Target>();

  arm(by: Target): void {
    const { onFailure, finally: finals } = optionsOf(by);
    if (onFailure) this.#lists.failure.unshift(onFailure);
    if (finals) this.#lists.final.unshift(finals);
    for (const target of armedBy(by)) this.#armed.add(target);
  }

  /** A target that has done its work in the main run since it was armed does not do it again. */
  disarm(target: Target): void {
    this.#armed.delete(target);
  }

  next(failed: boolean): Armed | undefined {
    for (const role of failed ? (['failure', 'final'] as const) : (['final'] as const)) {
      const due = this.#lists[role].flat().filter((target) => this.#armed.has(target) && !this.#taken.has(target));
      const waits = (target: Target): boolean => afterOf(target).some((other) => due.includes(other));
      const target = due.find((candidate) => !waits(candidate));
      if (!target) continue;
      this.#taken.add(target);
      return [target, role];
    }
    return undefined;
  }
}
