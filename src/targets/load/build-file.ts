import { existsSync, statSync } from 'node:fs';
import { extname, relative, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { codeOf, inputError, messageOf, SlipwayError } from '../../common/errors.js';
import { isRecord, listAt } from '../../common/json.js';
import type { Exports } from '../catalog.js';
import type { Sources } from '../session.js';
import { isTarget, type Target } from '../target.js';
import { IMPORTED_MODULES, savedBundle } from './saved-bundle.js';
import { mapStackTraces, withOriginalPositions } from './stack-traces.js';

const EXTENSIONS = ['.ts', '.mts', '.js', '.mjs', '.cts', '.cjs'];

export interface BuildFile {
  exported: Exports;
  imported: Exports[];
  sources: Sources;
}

export function findBuildFile(given: string | undefined): string {
  if (given === undefined) {
    const found = EXTENSIONS.map((extension) => `build${extension}`).find((name) => existsSync(name));
    if (found) return resolve(found);
    throw inputError(
      `There is no build.ts in ${process.cwd()}.`,
      'Run `slipway init` to write one, or name another file with -f FILE.',
    );
  }
  if (!statSync(given, { throwIfNoEntry: false })?.isFile()) {
    throw inputError(
      `The build file ${given} ${existsSync(given) ? 'is a folder' : 'does not exist'}.`,
      'Check the path.',
    );
  }
  if (extname(given) !== '' && !EXTENSIONS.includes(extname(given).toLowerCase())) {
    throw inputError(`${given} is not a build file.`, `Name a file that ends in ${EXTENSIONS.join(', ')}.`);
  }
  return resolve(given);
}

/** Compiles the file with its local imports, unless that is already done, and evaluates it. */
export async function loadBuildFile(file: string, describeBug: (error: unknown) => string): Promise<BuildFile> {
  const { bundle, sources } = savedBundle(file) ?? (await (await import('./compile.js')).compile(file));
  mapStackTraces(bundle);
  let module: unknown;
  try {
    module = await import(pathToFileURL(bundle).href);
  } catch (error) {
    if (error instanceof SlipwayError) throw error;
    const name = relative('.', file);
    throw codeOf(error) === 'ERR_MODULE_NOT_FOUND'
      ? inputError(`${name} could not be loaded: ${messageOf(error)}`, 'Install the dependencies first.', error)
      : new SlipwayError(`${name} failed while it was loading.\n${withOriginalPositions(describeBug(error), bundle)}`, {
          cause: error,
        });
  }
  return {
    exported: exportedTargets(module),
    imported: listAt(module, IMPORTED_MODULES).map(exportedTargets),
    sources,
  };
}

function exportedTargets(module: unknown): Exports {
  const found = new Map<string, Target>();
  if (!isRecord(module)) return found;
  // A CommonJS file's exports arrive as the default one.
  const names: Record<string, unknown> =
    isRecord(module.default) && !isTarget(module.default)
      ? { ...module, default: undefined, ...module.default }
      : module;
  for (const name of Object.keys(names)) {
    const value = names[name];
    if (isTarget(value)) found.set(name, value);
    else if (isRecord(value)) {
      // `export * as web from './web/build.ts'` gives web:compile.
      for (const [inner, member] of Object.entries(value)) {
        if (isTarget(member)) found.set(inner === 'default' ? name : `${name}:${inner}`, member);
      }
    }
  }
  return found;
}
