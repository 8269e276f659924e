import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { codeOf, inputError, messageOf } from '../../common/errors.js';
import { at, isRecord, parseJson, textAt } from '../../common/json.js';
import { mask } from '../../common/masking.js';
import { readText } from '../../common/text.js';
import type { TemplateOptions } from '../options.js';

/** ARM's own limit. */
const MAX_BYTES = 4 * 1024 * 1024;

const COMMENT_OR_STRING = /\/\/[^\n]*|\/\*[\s\S]*?\*\/|"[^"\\]*(?:\\.[^"\\]*)*"/gs;

export interface TemplateSource {
  file: string;
  /** As it was written. Empty for Bicep, whose lines are not the template's. */
  text: string;
  template: unknown;
  parameters: Record<string, unknown>;
}

/** Reads a template and its parameters, and masks the secure ones. */
export async function readTemplate({
  template: file,
  parameters: given = {},
}: TemplateOptions): Promise<TemplateSource> {
  const text = readText(file, MAX_BYTES);
  const isBicep = /\.bicep$/i.test(file);
  const template = await parseArmJson(isBicep ? await compileBicep(file) : text, file);
  if (typeof at(template, 'resources') !== 'object')
    throw inputError(`${file} is not an ARM template: it has no "resources".`, 'Name the template itself.');

  const parameters = typeof given === 'string' ? await readParameters(given) : wrapped(given);
  const declared = at(template, 'parameters');
  for (const [name, declaration] of Object.entries(isRecord(declared) ? declared : {})) {
    const value = at(
      Object.entries(parameters).find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1],
      'value',
    );
    if (/^secure/i.test(textAt(declaration, 'type') ?? '')) for (const secret of stringsIn(value)) mask(secret);
  }
  return { file, text: isBicep ? '' : text, template, parameters };
}

/** ARM allows comments, and strings that run over several lines. */
export function parseArmJson(text: string, file: string): Promise<unknown> {
  const strict = text.replace(COMMENT_OR_STRING, (token) =>
    // The line ends follow the string, so that later errors keep their line numbers.
    token.startsWith('"') ? token.replaceAll('\n', '\\n').replaceAll('\t', '\\t') + token.replace(/[^\n]/g, '') : token,
  );
  return parseJson(strict, file);
}

async function readParameters(file: string): Promise<Record<string, unknown>> {
  const json = await parseArmJson(readText(file, MAX_BYTES), file);
  if (!isRecord(json))
    throw inputError(`${file} holds no parameters.`, 'Use an ARM parameter file, or a JSON object of values.');
  const inner = Object.entries(json).find(([key]) => key.toLowerCase() === 'parameters')?.[1];
  const entries = isRecord(inner) ? inner : json;
  const isWrapped = (entry: unknown): boolean => isRecord(entry) && ('value' in entry || 'reference' in entry);
  return isRecord(inner) || Object.values(entries).every(isWrapped) ? entries : wrapped(entries);
}

function wrapped(values: Readonly<Record<string, unknown>>): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(values).flatMap(([name, value]) => (value === undefined ? [] : [[name, { value }]])),
  );
}

function stringsIn(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(stringsIn) : [];
}

async function compileBicep(file: string): Promise<string> {
  try {
    return (await promisify(execFile)('bicep', ['build', file, '--stdout'], { maxBuffer: MAX_BYTES, timeout: 300_000 }))
      .stdout;
  } catch (error) {
    throw codeOf(error) === 'ENOENT'
      ? inputError(
          `${file} needs the Bicep compiler, which is not on the path.`,
          'Install `bicep`, or compile the file to JSON first.',
        )
      : inputError(`${file} does not compile: ${textAt(error, 'stderr')?.trim() || messageOf(error)}`, 'Correct it.');
  }
}

/** A site's list of settings replaces the whole set, those written by a release or by hand included. */
export function listsAppSettings(node: unknown, depth = 0): boolean {
  if (typeof node !== 'object' || node === null || depth > 50) return false;
  const isSettings = /config$/i.test(textAt(node, 'type') ?? '') && /appsettings/i.test(textAt(node, 'name') ?? '');
  return (
    isSettings ||
    Array.isArray(at(node, 'appSettings')) ||
    Object.values(node).some((inner) => listsAppSettings(inner, depth + 1))
  );
}

/** `file:line` of the first thing that ARM's message quotes and the file holds. ARM's own line numbers count our request. */
export function locate({ file, text }: TemplateSource, message: string): string {
  const quoted = [...message.matchAll(/'([^'\s]{3,})'/g)]
    .map(([, word = '']) => text.indexOf(word))
    .find((index) => index >= 0);
  return quoted === undefined ? file : `${file}:${text.slice(0, quoted).split('\n').length}`;
}
