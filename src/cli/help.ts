import type { Command } from './command.js';
import { commands } from './commands.js';

const WIDTH = 80;

export function overview(): string {
  return [
    'Slipway builds, tests and zips a web app, and releases it to Azure App Service.',
    'Usage: slipway [COMMAND]\nWith no command it runs the default goal of ./build.ts.',
    columns([...commands].map(([name, { summary }]) => [name, summary])),
    '`slipway COMMAND --help` shows its flags and examples.',
  ].join('\n\n');
}

export function commandHelp(name: string, summary: string, { usage, flags, examples }: Command): string {
  const rows = Object.entries(flags).map(([flag, { short, value, repeats, help }]): [string, string] => [
    `${short ? `-${short}, ` : ''}--${flag}${value ? ` ${value}` : ''}`,
    repeats ? `${help} (may repeat)` : help,
  ]);
  return [
    `${summary}.`,
    `Usage: slipway ${name} ${usage}`.trimEnd(),
    ...(rows.length > 0 ? [columns(rows)] : []),
    `Examples:\n${examples.map((example) => `  ${example}`).join('\n')}`,
  ].join('\n\n');
}

function columns(rows: [term: string, meaning: string][]): string {
  const indent = Math.max(...rows.map(([term]) => term.length)) + 4;
  const line = new RegExp(`\\S.{0,${WIDTH - indent - 1}}(?=\\s|$)|\\S+`, 'g');
  return rows
    .map(([term, meaning]) => `  ${term}`.padEnd(indent) + meaning.match(line)?.join(`\n${' '.repeat(indent)}`))
    .join('\n');
}
