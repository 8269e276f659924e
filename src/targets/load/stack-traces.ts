import { readFileSync } from 'node:fs';
import type { SourceMap, SourceMapping } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';

const mapped = new Set<string>();

/**
 * Makes stack traces name the user's files in place of the bundle. Node's own switch for this would read the source map
 * of every package that is imported from then on; here one map is read, and only once a stack is looked at.
 */
export function mapStackTraces(bundle: string): void {
  const url = pathToFileURL(bundle).href;
  if (mapped.has(url)) return;
  mapped.add(url);
  const previous = Error.prepareStackTrace;
  Error.prepareStackTrace = (error, frames) => {
    const stack: unknown = previous ? previous(error, frames) : [error, ...frames].join('\n    at ');
    return typeof stack === 'string' ? withOriginalPositions(stack, bundle) : stack;
  };
}

export function withOriginalPositions(text: string, bundle: string): string {
  const url = pathToFileURL(bundle).href;
  const [first = '', ...rest] = text.split(url);
  const map = rest.length > 0 ? sourceMapOf(bundle) : undefined;
  const original = (position: string, line?: string, column?: string): string => {
    const entry: Partial<SourceMapping> | undefined = line
      ? map?.findEntry(Number(line) - 1, column ? Number(column) - 1 : Infinity)
      : undefined;
    if (!entry?.originalSource) return url + position;
    const file = fileURLToPath(new URL(entry.originalSource, url));
    return `${file}:${Number(entry.originalLine) + 1}${column ? `:${Number(entry.originalColumn) + 1}` : ''}`;
  };
  return first + rest.map((piece) => piece.replace(/^(?::(\d+)(?::(\d+))?)?/, original)).join('');
}

const maps = new Map<string, SourceMap>();

function sourceMapOf(bundle: string): SourceMap | undefined {
  try {
    const { SourceMap } = process.getBuiltinModule('node:module');
    if (!maps.has(bundle))
      maps.set(bundle, new SourceMap(JSON.parse(readFileSync(bundle.replace(/mjs$/, 'map'), 'utf8'))));
    return maps.get(bundle);
  } catch {
    return undefined;
  }
}
