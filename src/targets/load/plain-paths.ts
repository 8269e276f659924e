import { realpathSync, statSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';
import type { Plugin } from 'esbuild';
import { statOrNothing } from '../../steps/file-set.js';
import { isOwnEntry } from './packages.js';

const ENDINGS = ['', '.ts', '.tsx', '.js', '.json', '/index.ts', '/index.js'];

/**
 * Resolves imports without looking at any package.json or tsconfig.json. esbuild reads those itself, and gives up on
 * a whole folder if one of them is UTF-16, as PowerShell writes it.
 */
export const plainPaths: Plugin = {
  name: 'plain-paths',
  setup(build) {
    build.onResolve({ filter: /./ }, ({ path, resolveDir }) => {
      if (isOwnEntry(path)) return undefined;
      if (!path.startsWith('.') && !isAbsolute(path)) return { path, external: true };
      const named = resolve(resolveDir, path);
      const candidates = [...ENDINGS.map((ending) => named + ending), named.replace(/js$/, 'ts')];
      const found = candidates.find((file) => statOrNothing(statSync, file)?.isFile());
      return found ? { path: realpathSync(found) } : { errors: [{ text: `Could not resolve "${path}"` }] };
    });
  },
};
