import { existsSync } from 'node:fs';
import { dirname, join, posix, relative, resolve } from 'node:path';
import { inputError } from '../../common/errors.js';
import { at, isRecord, listAt, readJson, textAt } from '../../common/json.js';
import { readText } from '../../common/text.js';
import { FileSet } from '../file-set.js';

export const MAX_LOCK_BYTES = 128 * 1024 * 1024;

const LOCK_FILES = [
  ['npm', 'npm-shrinkwrap.json'],
  ['npm', 'package-lock.json'],
  ['pnpm', 'pnpm-lock.yaml'],
  ['yarn', 'yarn.lock'],
] as const;

export type Manager = (typeof LOCK_FILES)[number][0];

export interface Workspace {
  /** From the project's root, which is itself `.`. */
  folder: string;
  /** Its package.json, as messages name it. */
  file: string;
  manifest: unknown;
}

export interface Project {
  root: string;
  manager: Manager;
  /** The version that `packageManager` asks for. */
  managerVersion: string | undefined;
  lockFile: string | undefined;
  workspaces: Workspace[];
}

/** The project that a folder belongs to: the one that lists it as a workspace, or else its own. */
export async function findProject(cwd = '.'): Promise<Project> {
  const start = resolve(cwd);
  if (!existsSync(join(start, 'package.json'))) {
    throw inputError(`There is no package.json in ${start}.`, 'Give the folder that has one as `cwd`.');
  }
  const own = await readProject(start);
  for (let root = dirname(start); !own.lockFile && root !== dirname(root); root = dirname(root)) {
    if (!existsSync(join(root, 'package.json'))) continue;
    const outer = await readProject(root);
    if (outer.workspaces.some(({ folder }) => resolve(root, folder) === start)) return outer;
  }
  return own;
}

async function readProject(root: string): Promise<Project> {
  const workspace = async (folder: string): Promise<Workspace> => {
    const file = relative('.', join(root, folder, 'package.json')).replaceAll('\\', '/');
    return { folder, file, manifest: await readJson(file) };
  };
  const top = await workspace('.');
  const [declared, managerVersion] = textAt(top.manifest, 'packageManager')?.split('@') ?? [];
  const candidates = LOCK_FILES.filter(([name]) => !declared || name === declared);
  const present = candidates.filter(([, file]) => existsSync(join(root, file)));
  if (new Set(present.map(([name]) => name)).size > 1) {
    throw inputError(
      `${root} has lock files of more than one package manager: ${present.map(([, file]) => file).join(', ')}.`,
      'Delete those not in use, or set "packageManager" in package.json.',
    );
  }
  const pnpmWorkspace = join(root, 'pnpm-workspace.yaml');
  const manager = present[0]?.[0] ?? (!declared && existsSync(pnpmWorkspace) ? 'pnpm' : candidates[0]?.[0]);
  if (!manager) throw inputError(`${top.file} asks for ${declared}.`, 'Use npm, pnpm or yarn, or call it with `sh`.');

  const listed =
    manager === 'pnpm'
      ? listAt(existsSync(pnpmWorkspace) && (await readYaml(pnpmWorkspace)).at(-1), 'packages')
      : [...listAt(top.manifest, 'workspaces'), ...listAt(top.manifest, 'workspaces', 'packages')];
  const patterns = listed.map((pattern) => `${pattern}/package.json`);
  const folders = (await FileSet.of([...patterns, '!**/node_modules'], { root })).files().map(posix.dirname);
  const members = await Promise.all(folders.filter((folder) => folder !== '.').map(workspace));
  return { root, manager, managerVersion, lockFile: present[0]?.[1], workspaces: [top, ...members] };
}

/** Each document of the file. Every scalar is text, so that `1.10` stays as written. */
export async function readYaml(file: string): Promise<unknown[]> {
  const { parseAllDocuments } = await import('yaml');
  return parseAllDocuments(readText(file, MAX_LOCK_BYTES), { schema: 'failsafe' }).map((document) => {
    const [error] = document.errors;
    if (!error) return document.toJS();
    throw inputError(
      `${relative('.', file)}:${error.linePos?.[0].line ?? 1} is not valid YAML.`,
      'Correct that line; a merge conflict may have been left in it.',
    );
  });
}

export type Wanted = readonly [name: string, range: string];

/** What a package.json, or a lock file's copy of one, asks to have installed. Peers are others' to provide. */
export function wantedBy(manifest: unknown): Wanted[] {
  return ['dependencies', 'devDependencies', 'optionalDependencies'].flatMap((section) => {
    const entries = at(manifest, section);
    return Object.entries(isRecord(entries) ? entries : {}).map(
      ([name, range]): Wanted => [name, textAt(range, 'specifier') ?? String(range)],
    );
  });
}
