import { inputError } from '../common/errors.js';
import type { Output } from '../common/output.js';
import type { GraphFormat } from '../report/run/describe.js';
import { currentHost } from '../targets/session.js';
import type { RunSummary } from '../targets/summary.js';
import type { Target } from '../targets/target.js';
import { runNested, runTopLevel } from './run/start.js';

export interface RunOptions {
  /** Target values, or names from the build file. Its default export if there are none. */
  goals?: readonly (Target | string)[] | undefined;
  /** The build file. `build.ts` by default, and not read if every goal is a value. */
  file?: string | undefined;
  /** What targets get as `args`. */
  args?: readonly string[] | undefined;
  /** Variables to set while the build file loads and runs. */
  env?: Readonly<Record<string, string>> | undefined;
  /** How many targets may run at once. By default the number of cores, and at least 4. */
  parallel?: number | undefined;
  /** After a failure, go on with the targets that do not wait for it. */
  keepGoing?: boolean | undefined;
  /** Run the goals without what they need. */
  singleTarget?: boolean | undefined;
  /** Run cacheable targets even when the cache could serve them. */
  force?: boolean | undefined;
  /** Say why each cacheable target runs. */
  why?: boolean | undefined;
  /** Run again after each edit, until interrupted. */
  watch?: boolean | undefined;
  /** Print the targets, and run none. */
  list?: boolean | undefined;
  /** Print the graph, and run none of it. */
  graph?: GraphFormat | undefined;
  /** Print the order, and run nothing. */
  dryRun?: boolean | undefined;
  /** A file to write the run's timeline to, for Perfetto. */
  trace?: string | undefined;
  /** Print the summary to standard output, and everything else to standard error. */
  json?: boolean | undefined;
  /** Print no progress, logs or report. */
  quiet?: boolean | undefined;
  /** Takes progress, logs and the report in place of standard output. */
  output?: Output | undefined;
  /** Interrupts the run. Without one, the run handles SIGINT and SIGTERM itself. */
  signal?: AbortSignal | undefined;
}

/**
 * Runs the goals and what they need. Rejects with a `SlipwayError`, whose message and hint are the caller's to print.
 * Inside a running target it is a nested run, which shares that target's signal, secrets and report.
 */
export async function run(options: RunOptions = {}): Promise<RunSummary> {
  const { parallel, goals } = options;
  if (parallel !== undefined && !(parallel >= 1 && (Number.isInteger(parallel) || parallel === Infinity))) {
    throw inputError(`Cannot run ${parallel} targets at a time.`, 'Give --parallel a whole number, 1 or more.');
  }
  if (goals !== undefined && !Array.isArray(goals))
    throw inputError('`goals` is not a list.', 'Write `goals: [build]`.');
  const host = currentHost();
  if (!host || host.ended) return runTopLevel(options);
  const nested = runNested(options, host);
  host.hold(nested);
  return nested;
}
