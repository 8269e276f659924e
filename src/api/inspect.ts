import type { Inspection, InspectOptions } from '../artifact/inspection.js';

/** What a zip made by any tool holds, what is wrong with it, and how another differs. It prints nothing. */
export async function inspect(options: InspectOptions): Promise<Inspection> {
  return (await import('../artifact/inspect.js')).inspectZip(options);
}
