import { FileSet } from '../steps/file-set.js';
import type { Execution } from './execution.js';
import { optionsOf } from './target.js';

/** Tells the reporter of a target's test results, which matter most when it fails, and of its artifacts. */
export async function publish({ activity, graph, step }: Execution, succeeded: boolean): Promise<void> {
  for (const kind of succeeded ? (['testResults', 'artifacts'] as const) : (['testResults'] as const)) {
    const patterns = optionsOf(step.target)[kind];
    if (!patterns) continue;
    const files = (await FileSet.of(patterns)).files();
    if (files.length > 0) graph.session.emit({ type: 'published', activity, kind, files });
    else if (succeeded) graph.session.emit({ type: 'warning', activity, text: `Its \`${kind}\` match no file.` });
  }
}
