import { inputError } from '../common/errors.js';
import { textAt } from '../common/json.js';
import { nearest } from '../common/nearest.js';
import { checkOptions } from './check-options.js';
import { doesWork, optionsOf, type Target } from './target.js';

const MAX_NAMES_SHOWN = 30;

export type Exports = readonly (readonly [name: string, target: Target])[];

export interface CatalogSources {
  /** Targets given as values. */
  values?: readonly Target[];
  /** What the build file exports. */
  exported?: Exports;
  /** What the files that it imports export: names for targets that would otherwise have none. */
  imported?: Exports;
}

/** Every target that a build can reach, checked, each with a name of its own. */
export class Catalog {
  readonly defaultGoal: Target | undefined;
  readonly #names = new Map<Target, string>();
  readonly #byName = new Map<string, readonly [name: string, target: Target]>();
  readonly #unnamed = new Set<Target>();

  constructor({ values = [], exported = [], imported = [] }: CatalogSources) {
    this.defaultGoal = exported.find(([name]) => name === 'default')?.[1];
    const exportedAs = firstNames(exported);
    const importedAs = firstNames(imported);
    // Each target maps to the one that led to it. A Map's iterator also visits what is added on the way.
    const reached = new Map<Target, Target | undefined>();
    for (const root of [...exported.map(([, target]) => target), ...values]) reached.set(root, undefined);
    for (const [target] of reached) {
      const name = textAt(optionsOf(target), 'name') ?? exportedAs.get(target);
      checkOptions(
        optionsOf(target),
        name ?? importedAs.get(target) ?? (target === this.defaultGoal ? 'default' : '?'),
      );
      if (name !== undefined) this.#register(name, target);
      for (const next of relatives(target)) if (!reached.has(next)) reached.set(next, target);
    }
    for (const [name, target] of exported) {
      // An export is a second name, unless another target has taken it with its `name`.
      if (this.#byName.get(name.toLowerCase())?.[0] !== name) this.#register(name, target);
    }
    const counts = new Map<string, number>();
    for (const [target, reachedFrom] of reached) {
      if (this.#names.has(target)) continue;
      const name = importedAs.get(target);
      if (name !== undefined && !this.#byName.has(name.toLowerCase())) {
        this.#register(name, target);
        continue;
      }
      const stem = name ?? (reachedFrom ? this.nameOf(reachedFrom).replace(/#\d+$/, '') : 'target');
      counts.set(stem, (counts.get(stem) ?? 0) + 1);
      this.#names.set(target, `${stem}#${counts.get(stem)}`);
      this.#unnamed.add(target);
    }
  }

  /** The targets that can be asked for by name. */
  get named(): Target[] {
    return [...this.#names.keys()].filter((target) => !this.#unnamed.has(target));
  }

  nameOf(target: Target): string {
    return this.#names.get(target) ?? optionsOf(target).name ?? '?';
  }

  /** True for a nameless group, such as a sequence inside another, which reports leave out. */
  isGlue(target: Target): boolean {
    return this.#unnamed.has(target) && !doesWork(target);
  }

  find(name: string): Target {
    const found = this.#byName.get(name.toLowerCase());
    if (found) return found[1];
    const meant = nearest(
      name,
      [...this.#byName.values()].map(([known]) => known),
    );
    throw inputError(`There is no target "${name}".${meant ? ` Did you mean "${meant}"?` : ''}`, this.choices());
  }

  choices(): string {
    const names = this.named.map((target) => this.nameOf(target));
    if (names.length === 0) return 'Export a target: `export const build = target({ ... })`.';
    return names.length > MAX_NAMES_SHOWN ? '`slipway run --list` shows the targets.' : `Targets: ${names.join(', ')}.`;
  }

  #register(name: string, target: Target): void {
    const [takenAs, holder] = this.#byName.get(name.toLowerCase()) ?? [name, target];
    if (holder !== target) {
      throw inputError(
        takenAs === name
          ? `Two targets are named "${name}".`
          : `The targets "${takenAs}" and "${name}" differ only in case.`,
        'Rename one of them: names match without regard to case.',
      );
    }
    this.#byName.set(name.toLowerCase(), [takenAs, target]);
    if (!this.#names.has(target)) this.#names.set(target, name);
  }
}

function firstNames(exports: Exports): Map<Target, string> {
  const names = new Map<Target, string>();
  for (const [name, target] of exports) if (name !== 'default' && !names.has(target)) names.set(target, name);
  return names;
}

function relatives(target: Target): Target[] {
  const { needs = [], after = [], onFailure = [], finally: finals = [] } = optionsOf(target);
  return [...needs, ...after, ...onFailure, ...finals];
}
