import { format } from 'node:util';
import { SlipwayError } from '../common/errors.js';
import { type Scope, withScope } from '../common/scope.js';
import { LineSplitter } from '../steps/lines.js';
import { createShell } from '../steps/shell.js';
import type { Activity } from './events.js';
import { type Host, hosts, type Session, type Settings } from './session.js';
import type { Target, TargetContext } from './target.js';

/** How long a target whose time is up gets to notice its signal, before the run goes on without it. */
const NOTICE_MS = 1000;

export interface Surroundings {
  readonly session: Session;
  readonly settings: Settings;
  readonly activity: Activity;
  readonly failure: unknown;
  resultOf(dependency: Target): unknown;
}

/** One call of a target's code, with the scope, signal and context that it runs in. */
export class Attempt implements Host {
  readonly session: Session;
  readonly settings: Settings;
  readonly activity: Activity;
  ended = false;
  /** Told of each line, so that the cache can keep it. */
  onLine: ((type: 'log' | 'warning', text: string) => void) | undefined;
  readonly #surroundings: Surroundings;
  readonly #held = new Set<Promise<unknown>>();
  readonly #streams: { stdout?: LineSplitter; stderr?: LineSplitter } = {};
  #controller: AbortController | undefined;

  constructor(surroundings: Surroundings) {
    this.#surroundings = surroundings;
    this.session = surroundings.session;
    this.settings = surroundings.settings;
    this.activity = surroundings.activity;
  }

  // Made on demand: most targets of a large graph never look at theirs.
  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    return this.#controller.signal;
  }

  abort(reason: unknown): void {
    this.#controller ??= new AbortController();
    this.#controller.abort(reason);
  }

  hold(work: Promise<unknown>): void {
    const held: Promise<unknown> = work.catch(() => {}).then(() => this.#held.delete(held));
    this.#held.add(held);
  }

  write(stream: 'stdout' | 'stderr', chunk: string | Uint8Array): void {
    this.#streams[stream] ??= new LineSplitter((line) => this.#say('log', line));
    this.#streams[stream].write(chunk);
  }

  async run<Result>(work: (context: TargetContext) => Result | Promise<Result>, timeoutMs?: number): Promise<Result> {
    let timer: NodeJS.Timeout | undefined;
    let forced: { error: unknown } | undefined;
    let fail: (error: unknown) => void = () => {};
    try {
      const result = await new Promise<Result>((resolve, reject) => {
        const abandonOnceIdle = async (): Promise<void> => {
          await this.#idle();
          if (!this.ended) timer = setTimeout(() => (this.#held.size > 0 ? abandonOnceIdle() : reject()), NOTICE_MS);
        };
        fail = (error) => {
          if (forced) return;
          forced = { error };
          clearTimeout(timer);
          this.abort(error);
          void abandonOnceIdle();
        };
        this.session.attempts.add(fail);
        if (timeoutMs !== undefined) timer = setTimeout(() => fail(this.#timeout(timeoutMs)), timeoutMs);
        const scope = this.#scope();
        hosts.run(this, () => withScope(scope, async () => work(this.#context(scope)))).then(resolve, reject);
      }).catch((error) => {
        // Commands started beside the one that failed have nobody left to wait for them.
        if (this.#held.size > 0) this.abort(error);
        throw error;
      });
      if (this.#held.size > 0) await this.#idle();
      if (forced) throw forced.error;
      return result;
    } catch (error) {
      await this.#idle();
      const mustBeSeen = error instanceof SlipwayError && error.exitCode === 3;
      throw forced && !mustBeSeen ? forced.error : error;
    } finally {
      clearTimeout(timer);
      this.session.attempts.delete(fail);
      this.#streams.stdout?.end();
      this.#streams.stderr?.end();
      this.ended = true;
    }
  }

  async #idle(): Promise<void> {
    for (const held of this.#held) await held;
  }

  #timeout(timeoutMs: number): SlipwayError {
    return new SlipwayError(`"${this.activity.name}" timed out after ${timeoutMs} ms.`, {
      hint: 'Find what it waits for, or raise its `timeoutMs`.',
    });
  }

  #say(type: 'log' | 'warning', text: string): void {
    this.onLine?.(type, text);
    this.session.emit({ type, activity: this.activity, text });
  }

  #scope(): Scope {
    const { session, activity } = this;
    const attempt = this;
    return {
      get signal() {
        return attempt.signal;
      },
      log: (text) => this.#say('log', text),
      warn: (text) => this.#say('warning', String(text)),
      progress: (text) => session.emit({ type: 'progress', activity, text: String(text) }),
      mask: session.mask,
      redact: session.redact,
    };
  }

  #context(scope: Scope): TargetContext {
    const { failure, resultOf } = this.#surroundings;
    function result<Result>(dependency: Target<Result>): Result;
    function result(dependency: Target): unknown {
      return resultOf(dependency);
    }
    return {
      get signal() {
        return scope.signal;
      },
      sh: createShell(),
      args: this.settings.args,
      failure,
      log: (...values) => scope.log(format(...values)),
      warn: scope.warn,
      progress: scope.progress,
      mask: scope.mask,
      result,
    };
  }
}
