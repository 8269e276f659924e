import type { BuildFacts } from '../steps/build-facts.js';
import type { JsonEdit } from '../steps/edit-json.js';
import type { CopyOptions } from '../steps/files.js';
import type { DependencyCheckOptions } from '../steps/packages/agreement.js';
import type { RestoreOptions, ScriptOptions } from '../steps/packages/manager.js';
import type { ShellResult } from '../steps/shell.js';

/** The files that match, sorted and with forward slashes. A folder means its contents, and `!` excludes. */
export async function glob(patterns: string | readonly string[], { cwd }: { cwd?: string } = {}): Promise<string[]> {
  return (await import('../steps/files.js')).glob(patterns, cwd);
}

/** Deletes files, folders and globs; `!` spares. Refuses anything outside the project, and never follows a link. */
export async function clean(...patterns: (string | readonly string[])[]): Promise<void> {
  return (await import('../steps/files.js')).clean(patterns.flat());
}

/** Copies a file, or a folder's contents, over what is there. Returns the copies' paths. */
export async function copy(options: CopyOptions): Promise<string[]> {
  return (await import('../steps/files.js')).copy(options);
}

/** Changes some keys of a JSON file, and keeps its comments, layout and encoding. */
export async function editJson(file: string, changes: JsonEdit): Promise<void> {
  return (await import('../steps/edit-json.js')).editJson(file, changes);
}

/** The CI server's build number, and what git says about the working tree. */
export async function buildFacts({ cwd }: { cwd?: string } = {}): Promise<BuildFacts> {
  return (await import('../steps/build-facts.js')).buildFacts(cwd);
}

/** Installs exactly what the lock file says, with npm, pnpm or yarn, whichever the project uses. */
export async function restorePackages(options: RestoreOptions = {}): Promise<void> {
  return (await import('../steps/packages/manager.js')).restore(options);
}

/** Runs a script of the package.json in `cwd` with the project's package manager. */
export async function runScript(script: string, options: ScriptOptions = {}): Promise<ShellResult> {
  return (await import('../steps/packages/manager.js')).runScript(script, options);
}

/** Fails if workspaces disagree on a package's version or the lock file is stale, saying who wants what. */
export async function checkDependencies(options: DependencyCheckOptions = {}): Promise<void> {
  return (await import('../steps/packages/agreement.js')).checkDependencies(options);
}
