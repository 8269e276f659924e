import type { Node } from 'jsonc-parser';
import { inputError } from '../../common/errors.js';
import { parseJson } from '../../common/json.js';
import { readText } from '../../common/text.js';
import type { DeployOptions } from '../options.js';
import type { SettingChange } from './change.js';
import { parseDotenv } from './dotenv.js';
import { maskSetting } from './secrecy.js';

const MAX_BYTES = 1024 * 1024;
const SHAPES =
  'Use NAME=value lines, a JSON object of values, or the array that `az webapp config appsettings list` prints.';

const CONNECTION_TYPES = [
  'SQLServer',
  'SQLAzure',
  'MySql',
  'PostgreSQL',
  'Custom',
  'NotificationHub',
  'ServiceBus',
  'EventHub',
  'ApiHub',
  'DocDb',
  'RedisCache',
];

interface Located extends SettingChange {
  /** `file:line`, for messages. */
  where: string;
}

/** The settings that a release asks for, checked and masked. */
export async function wantedSettings(given: DeployOptions['settings']): Promise<SettingChange[]> {
  if (given === undefined) return [];
  const file = typeof given === 'string' ? given : 'settings';
  const text = typeof given === 'string' ? readText(given, MAX_BYTES) : JSON.stringify(given);
  const isJson = /\.jsonc?$/i.test(file) || /^\s*([[{]|\/[/*])/.test(text);
  const settings = isJson
    ? await fromJson(text, file)
    : parseDotenv(text, file).map(
        ({ name, value, line }): Located => ({ kind: 'appSettings', name, value, where: `${file}:${line}` }),
      );

  const seen = new Map<string, Located>();
  for (const setting of settings) {
    const { kind, name, value, where } = setting;
    maskSetting(name, value ?? '');
    if (!/^[\w.:-]+$/.test(name)) {
      throw inputError(
        `${where} has a name that App Service does not take.`,
        'Use letters, digits, underscores, periods and hyphens.',
      );
    }
    const key = `${kind} ${name.toLowerCase()}`;
    const earlier = seen.get(key);
    if (earlier && (earlier.value !== value || earlier.name !== name)) {
      throw inputError(`${where} sets ${name} again, after ${earlier.where}.`, 'Keep one of the two.');
    }
    seen.set(key, setting);
  }
  return [...seen.values()].map(({ where: _where, ...change }) => change);
}

async function fromJson(text: string, file: string): Promise<Located[]> {
  await parseJson(text, file);
  const root = (await import('jsonc-parser')).parseTree(text, [], { allowTrailingComma: true });
  const whereIs = (node: Node | undefined): string => `${file}:${text.slice(0, node?.offset ?? 0).split('\n').length}`;
  const refuse = (node: Node | undefined, problem: string, hint = SHAPES): never => {
    throw inputError(`${whereIs(node)} ${problem}.`, hint);
  };
  // A number is taken as it was written: 1.10 and a long id would not survive being parsed.
  const textOf = (node: Node | undefined, name: string): string => {
    if (node?.type === 'string') return node.value;
    if (node?.type === 'number' || node?.type === 'boolean') return text.slice(node.offset, node.offset + node.length);
    return refuse(node, `gives ${name} a value that is not text`);
  };
  const field = (node: Node | undefined, name: string): Node | undefined =>
    node?.type === 'object'
      ? node.children?.find((pair) => pair.children?.[0]?.value.toLowerCase() === name)?.children?.[1]
      : undefined;

  const fromListed = (item: Node): Located => {
    const name = field(item, 'name')?.value;
    if (typeof name !== 'string') return refuse(item, 'has no "name"');
    // Older versions of az nest a connection string's type and value under "value".
    const holder = field(item, 'value')?.type === 'object' ? field(item, 'value') : item;
    const value = field(holder, 'value') ?? field(holder, 'connectionstring');
    if (!value || value.type === 'null') {
      return refuse(
        item,
        `gives ${name} no value`,
        '`az` hides values except under `list`. Save the output of that, or fill them in.',
      );
    }
    const [typeNode, stickyNode] = [field(holder, 'type'), field(item, 'slotsetting')];
    const type = CONNECTION_TYPES.find((known) => known.toLowerCase() === String(typeNode?.value).toLowerCase());
    if (typeNode && !type)
      refuse(typeNode, `gives ${name} an unknown type`, `Use one of ${CONNECTION_TYPES.join(', ')}.`);
    if (stickyNode && stickyNode.type !== 'boolean')
      refuse(stickyNode, 'has a "slotSetting" that is not true or false', 'Write it without quotes.');
    const kind = type ? 'connectionStrings' : 'appSettings';
    return { kind, name, value: textOf(value, name), type, sticky: stickyNode?.value, where: whereIs(item) };
  };
  const fromPair = (pair: Node): Located => {
    const [key, value] = pair.children ?? [];
    const name = String(key?.value);
    return {
      kind: 'appSettings',
      name,
      value: value?.type === 'null' ? null : textOf(value, name),
      where: whereIs(pair),
    };
  };

  if (root?.type === 'array') return (root.children ?? []).map(fromListed);
  // PowerShell writes a list of one as that one object.
  if (root && field(root, 'name') && field(root, 'value') && field(root, 'slotsetting')) return [fromListed(root)];
  return root?.type === 'object' ? (root.children ?? []).map(fromPair) : refuse(root, 'holds no settings');
}
