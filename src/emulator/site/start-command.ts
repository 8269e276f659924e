import { execFile } from 'node:child_process';
import { existsSync, lstatSync, mkdirSync, renameSync, symlinkSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { textAt, tryParseJson } from '../../common/json.js';
import { readIfFile } from '../files.js';
import { unpack } from '../kudu/unpack.js';
import type { Instance } from './instance.js';
import type { Configuration } from './record.js';

const ENTRY_FILES = ['bin/www', 'server.js', 'app.js', 'index.js', 'hostingstart.js'];

/** How the app is started, in Oryx's order. Undefined when there is nothing to start, and the placeholder serves. */
export function startCommand({ site, home }: Instance, { web }: Configuration): string[] | string | undefined {
  const has = (file: string): boolean => existsSync(join(home.wwwroot, file));
  const configured = site.linux && textAt(web, 'appCommandLine')?.trim();
  if (configured) {
    const line = configured.replace(/(?<=^|\s)\/home\//g, '"$HOME"/');
    return /^\S+\.[cm]?js$/.test(line) ? `node ${line}` : /^\S+\.sh$/.test(line) ? `sh ${line}` : line;
  }
  const handler = !site.linux && iisnodeHandler(readIfFile(join(home.wwwroot, 'web.config')) ?? '');
  if (handler) return ['node', handler];

  const manifest = tryParseJson(readIfFile(join(home.wwwroot, 'package.json')) ?? '');
  if (textAt(manifest, 'scripts', 'start')) return has('yarn.lock') ? 'yarn run start' : 'npm start';
  const entry = textAt(manifest, 'main') || ENTRY_FILES.find(has);
  return entry ? ['node', entry] : undefined;
}

function iisnodeHandler(webConfig: string): string | undefined {
  const handler = webConfig.match(/<add\s[^<>]*>/g)?.find((element) => /modules="iisnode"/.test(element));
  return /\spath="([^"]+)"/.exec(handler ?? '')?.[1];
}

/** Oryx puts the modules that its manifest names in place of node_modules, however old they are. */
export async function restoreCompressedModules({ site, home }: Instance): Promise<void> {
  const manifest = (site.linux && readIfFile(join(home.wwwroot, 'oryx-manifest.toml'))) || '';
  const named = /^compressedNodeModulesFile\s*=\s*"([^"]+)"/im.exec(manifest)?.[1];
  const archive = named && join(home.wwwroot, basename(named));
  if (!archive || !existsSync(archive)) return;

  const unpacked = join(home.root, 'oryx', 'node_modules');
  await rm(unpacked, { recursive: true, force: true });
  mkdirSync(unpacked, { recursive: true });
  if (archive.endsWith('.zip')) await unpack(site, archive, unpacked);
  else await promisify(execFile)('tar', ['-xf', archive, '-C', unpacked], { signal: site.cloud.lifetime.signal });

  const modules = join(home.wwwroot, 'node_modules');
  if (lstatSync(modules, { throwIfNoEntry: false })) {
    await rm(join(home.wwwroot, '_del_node_modules'), { recursive: true, force: true });
    renameSync(modules, join(home.wwwroot, '_del_node_modules'));
  }
  symlinkSync(unpacked, modules, 'junction');
}
