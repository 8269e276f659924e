import type { Work } from './attempt.js';
import type { Execution } from './execution.js';
import { closure, type Plan } from './plan.js';
import { DEFINITION, type Definition, doesWork, type Lifetime, needsOf, type Target } from './target.js';

const isService = (target: Target): boolean => target[DEFINITION].serve !== undefined;

/** The services that a target uses: those it needs, directly or through groups and other services. */
function servicesUsedBy(target: Target): Target[] {
  const passesOn = (need: Target): boolean => isService(need) || !doesWork(need);
  return [...closure(needsOf(target), (need) => (passesOn(need) ? needsOf(need) : []))].filter(isService);
}

/** One attempt to start a service. Whatever it had started is stopped again if it does not become ready. */
export async function startService(
  execution: Execution,
  serve: NonNullable<Definition['serve']>,
  timeoutMs: number | undefined,
): Promise<unknown> {
  const { activity, graph, step } = execution;
  const stopSteps: Work<unknown>[] = [];
  let state: 'starting' | 'ready' | 'stopped' = 'starting';
  let crash: { error: unknown } | undefined;
  const stop = async (): Promise<void> => {
    state = 'stopped';
    for (let last = stopSteps.pop(); last; last = stopSteps.pop()) await execution.afterwards(last);
  };
  const lifetime: Lifetime = {
    onStop(stopStep) {
      stopSteps.push(stopStep);
      // A start that outlasted its time has finished after all.
      if (state === 'stopped') void stop();
    },
    crashed(error) {
      if (state === 'stopped') return;
      crash ??= { error };
      if (state === 'starting') execution.abortAttempt(error);
      else {
        execution.failLate(error);
        graph.halt(activity.name, error);
      }
    },
  };
  try {
    const started = await execution.within((context) => serve(context, lifetime), timeoutMs);
    if (crash) throw crash.error;
    state = 'ready';
    graph.services.started(step.target, async () => {
      await stop();
      graph.session.emit({ type: 'stopped', activity });
    });
    return started;
  } catch (error) {
    await stop();
    throw crash ? crash.error : error;
  }
}

/** Decides when each running service is no longer needed. */
export class Services {
  /** Services that were asked for themselves, and so are kept until the run is interrupted. */
  readonly goals: readonly Target[];
  readonly #users = new Map<Target, Set<Target>>();
  readonly #running = new Map<Target, () => Promise<void>>();
  readonly #stopped = new Set<Target>();

  constructor({ steps, goals, cleanUp }: Plan) {
    const all = steps.map(({ target }) => target).concat([...cleanUp]);
    for (const service of all.filter(isService)) this.#users.set(service, new Set());
    this.goals = goals.filter(isService);
    if (!this.exist) return;
    for (const user of all) for (const used of servicesUsedBy(user)) this.#users.get(used)?.add(user);
    for (const goal of this.goals) this.#users.get(goal)?.add(goal);
  }

  get exist(): boolean {
    return this.#users.size > 0;
  }

  started(service: Target, stop: () => Promise<void>): void {
    this.#running.set(service, stop);
  }

  isStopped(service: Target): boolean {
    return this.#stopped.has(service);
  }

  /** Stops the services that only this target was still using. */
  async release(user: Target): Promise<void> {
    if (this.#running.has(user)) return;
    for (const users of this.#users.values()) users.delete(user);
    for (const service of [...this.#running.keys()].reverse()) {
      if (this.#users.get(service)?.size === 0) await this.#stop(service);
    }
  }

  async stopAll(): Promise<void> {
    for (const service of [...this.#running.keys()].reverse()) await this.#stop(service);
  }

  async #stop(service: Target): Promise<void> {
    const stop = this.#running.get(service);
    if (!this.#running.delete(service)) return;
    this.#stopped.add(service);
    await stop?.();
    await this.release(service);
  }
}
