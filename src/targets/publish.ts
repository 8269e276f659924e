import { messageOf } from '../common/errors.js';
import { FileSet } from '../steps/file-set.js';
import type { Execution } from './execution.js';
import { optionsOf } from './target.js';

/** Tells the reporter of a target's test results, which matter most when it fails, and of its artifacts. */
export async function publish({ activity, graph, step }: Execution): Promise<void> {
  const succeeded = activity.status === 'succeeded' || activity.status === 'cached';
  const warn = (text: string): void => graph.session.emit({ type: 'warning', activity, text });
  for (const kind of ['testResults', 'artifacts'] as const) {
    const patterns = optionsOf(step.target)[kind];
    if (!patterns || !(succeeded || (kind === 'testResults' && activity.attempts > 0))) continue;
    try {
      const files = (await FileSet.of(patterns)).files();
      if (files.length > 0) graph.session.emit({ type: 'published', activity, kind, files });
      else if (succeeded) warn(`Its \`${kind}\` match no file.`);
    } catch (error) {
      warn(`Its \`${kind}\` were not handed over: ${messageOf(error)}`);
    }
  }
}
