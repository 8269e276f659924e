import { posix } from 'node:path';
import type { Manifest } from './manifest.js';

/** What a start command needs to find in the site's folder. */
export type Need = { file: string } | { program: string };

const WWWROOT = '/home/site/wwwroot/';
const TOKEN = /(?:"[^"]*"|'[^']*'|[^\s"';&|])+|[;&|]+/g;
const INTERPRETERS = new Set(['node', 'nodemon', 'tsx', 'ts-node', 'sh', 'bash', 'pm2-runtime']);
const PACKAGE_MANAGERS = new Set(['npm', 'yarn', 'pnpm']);
const WRAPPERS = new Set(['cross-env', 'env', 'exec']);
const TAKES_A_VALUE = new Set(['-r', '--require', '--import', '--loader', '--env-file', '-C', '--conditions']);
const HARMLESS = new Set(['echo', 'export', 'set']);

/**
 * Reads a shell command as far as that is safe. It stops at the first step that could create files or change folder,
 * and passes over any word that the shell would expand, so that a working app is never refused.
 */
export function needsOf(command: string, scripts: Manifest['scripts'], followed: readonly string[] = []): Need[] {
  const needs: Need[] = [];
  const words = firstStep(command);
  while (words[0] !== undefined && (WRAPPERS.has(words[0]) || /^\w+=/.test(words[0]))) {
    if (words.shift() === 'cross-env') needs.push({ program: 'cross-env' });
  }
  const [program, ...args] = words;
  if (program === undefined) return needs;

  if (PACKAGE_MANAGERS.has(program)) {
    const [script = '', ...rest] = args[0] === 'run' ? args.slice(1) : args;
    if (rest.length > 0 || followed.includes(script)) return needs;
    const next = scripts.get(`pre${script}`) ?? scripts.get(script) ?? '';
    return [...needs, ...needsOf(next, scripts, [...followed, script])];
  }
  if (program.includes('/') || program.endsWith('.sh')) return [...needs, ...fileNeed(program)];
  needs.push({ program });
  if (INTERPRETERS.has(program)) needs.push(...fileNeed(scriptAmong(args[0] === 'start' ? args.slice(1) : args)));
  if (program === 'pm2' && args[0] === 'start') needs.push(...fileNeed(scriptAmong(args.slice(1))));
  return needs;
}

function firstStep(command: string): string[] {
  let words: string[] = [];
  for (const token of command.match(TOKEN) ?? []) {
    if (!/^[;&|]/.test(token)) words.push(token.replace(/"([^"]*)"|'([^']*)'/g, '$1$2'));
    else if (token.includes('|')) return [];
    else if (HARMLESS.has(words[0] ?? '')) words = [];
    else break;
  }
  return words;
}

function scriptAmong(args: readonly string[]): string | undefined {
  const [first, ...rest] = args;
  if (first === undefined || !first.startsWith('-')) return first;
  if (TAKES_A_VALUE.has(first)) return scriptAmong(rest.slice(1));
  // After a flag that we do not know, the next word may be its value.
  const isWhole = /^--[\w-]+=|^--(no-|enable-|experimental-(?!loader)|trace-|inspect)/.test(first);
  return isWhole && !/^--(eval|print|run)=/.test(first) ? scriptAmong(rest) : undefined;
}

function fileNeed(word: string | undefined): Need[] {
  if (!word || /[$%*?~`{(<>\\]/.test(word)) return [];
  const file = posix.normalize(word.startsWith(WWWROOT) ? word.slice(WWWROOT.length) : word);
  return /^(\/|\.\.\/|\.\/?$)/.test(file) ? [] : [{ file }];
}
