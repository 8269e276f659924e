import type { Catalog } from './catalog.js';
import { type Edge, inOrder, type Step } from './order.js';
import { afterOf, armedBy, DEFINITION, needsOf, type Target } from './target.js';

export interface Plan {
  readonly catalog: Catalog;
  readonly goals: readonly Target[];
  /** The main run, in the order of a serial one. */
  readonly steps: readonly Step[];
  /** The final and failure targets that may follow it, with what they need. */
  readonly cleanUp: ReadonlySet<Target>;
}

/** The targets given and all that they lead to. Iterative, since a chain can be longer than the stack is deep. */
export function closure(from: Iterable<Target>, next: (target: Target) => readonly Target[] = needsOf): Set<Target> {
  const found = new Set(from);
  const add = (target: Target): void => void found.add(target);
  for (const target of found) next(target).forEach(add);
  return found;
}

/** Checks the whole run, clean-up included, before any of it starts. */
export function planRun(catalog: Catalog, goals: readonly Target[], singleTarget = false): Plan {
  const everything = closure(goals);
  const full = orderSteps(catalog, everything);
  // A sequence has no work of its own, so asking for it alone means its members.
  const main = singleTarget ? closure(goals, (goal) => goal[DEFINITION].stages?.flat() ?? []) : everything;
  const cleanUp = closure([...main].flatMap(armedBy), (target) => [
    ...needsOf(target).filter((need) => !main.has(need)),
    ...armedBy(target),
  ]);
  orderSteps(catalog, cleanUp);
  return { catalog, goals, steps: singleTarget ? orderSteps(catalog, main) : full, cleanUp };
}

export function orderSteps(catalog: Catalog, targets: ReadonlySet<Target>): Step[] {
  const steps = new Map<Target, Step>();
  for (const target of targets) {
    steps.set(target, { target, name: catalog.nameOf(target), rank: target[DEFINITION].rank, waitsFor: new Map() });
  }
  const link = (later: Target, earlier: readonly Target[], edge: Edge): void => {
    if (earlier.length === 0) return;
    const waitsFor = steps.get(later)?.waitsFor;
    for (const target of earlier) {
      const step = steps.get(target);
      if (step && !waitsFor?.has(step)) waitsFor?.set(step, edge);
    }
  };
  const sequences: (readonly (readonly Target[])[])[] = [];
  for (const target of targets) {
    link(target, needsOf(target), 'needs');
    link(target, afterOf(target), 'after');
    const { stages } = target[DEFINITION];
    if (stages) sequences.push(stages);
  }
  for (const stages of sequences) {
    stages.forEach((stage, index) => {
      for (const member of stage) link(member, stages[index - 1] ?? [], 'sequence');
    });
  }
  // In `sequence(clean, zip)` the compiler that `zip` needs must wait for `clean` too.
  for (const stages of sequences) {
    if (!stages.slice(1).some((stage) => stage.some((member) => needsOf(member).length > 0))) continue;
    const earlier = new Set<Target>();
    stages.forEach((stage, index) => {
      const brought = closure(stage, (target) => needsOf(target).filter((need) => !earlier.has(need)));
      for (const target of brought) {
        link(target, stages[index - 1] ?? [], 'preferred');
        earlier.add(target);
      }
    });
  }
  return inOrder([...steps.values()]);
}
