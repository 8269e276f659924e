import type { Command } from './command.js';

export interface CommandEntry {
  summary: string;
  load(): Promise<{ default: Command }>;
}

/** Each command is loaded only when it is called, so none pays for another's imports. */
export const commands: ReadonlyMap<string, CommandEntry> = new Map<string, CommandEntry>([
  // Building
  ['run', { summary: 'Run targets of the build file', load: () => import('./run.js') }],
  // Packing
  [
    'pack',
    { summary: 'Zip a folder for App Service, with the same bytes every time', load: () => import('./pack.js') },
  ],
  [
    'inspect',
    {
      summary: 'Show what a zip holds and what is wrong with it, or how two differ',
      load: () => import('./inspect.js'),
    },
  ],
  // Releasing
  ['deploy', { summary: 'Release a zip, verify it, and roll back if that fails', load: () => import('./deploy.js') }],
  ['rollback', { summary: 'Bring back an earlier release', load: () => import('./rollback.js') }],
  ['swap', { summary: "Swap a slot's build in, verified before and after", load: () => import('./swap.js') }],
  // Rehearsing
  ['emulator', { summary: 'Run a local App Service to rehearse releases on', load: () => import('./emulator.js') }],
]);
