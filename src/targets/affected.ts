import { isSuccess } from './events.js';
import type { Execution } from './execution.js';
import { closure, type Plan } from './plan.js';
import { DEFINITION, doesWork, needsOf, optionsOf, type Target } from './target.js';

/** The targets of the last run whose work still stands, after the inputs of `edited` have changed. */
export function unaffected(
  { steps, goals }: Plan,
  last: ReadonlyMap<Target, Execution>,
  edited: Iterable<Target>,
): Map<Target, Execution> {
  const followers = new Map(steps.map(({ target }): [Target, Target[]] => [target, []]));
  for (const { target, waitsFor } of steps) {
    for (const [earlier, edge] of waitsFor)
      if (edge === 'needs' || edge === 'sequence') followers.get(earlier.target)?.push(target);
  }
  // A service has been stopped since, and a target with final targets has been undone.
  const isUndone = (target: Target): boolean => Boolean(target[DEFINITION].serve ?? optionsOf(target).finally?.length);
  const unfinished = [...followers.keys()].filter(
    (target) => !isSuccess(last.get(target)?.activity.status ?? 'not-run'),
  );
  let affected = new Set([...edited, ...unfinished, ...goals.filter((goal) => goal[DEFINITION].serve)]);
  for (let size = -1; size < affected.size; ) {
    size = affected.size;
    const working = [...affected].filter(doesWork);
    const undone = [...closure(working, needsOf)].filter(isUndone);
    affected = closure([...affected, ...undone], (target) => followers.get(target) ?? []);
  }
  return new Map([...last].filter(([target]) => followers.has(target) && !affected.has(target)));
}
