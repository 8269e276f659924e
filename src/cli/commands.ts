import type { Command } from './command.js';

export interface CommandEntry {
  summary: string;
  load(): Promise<{ default: Command }>;
}

/** Each command is loaded only when it is called, so none pays for another's imports. */
export const commands: ReadonlyMap<string, CommandEntry> = new Map<string, CommandEntry>([
  // Building
  // Packing
  // Releasing
  // Rehearsing
]);
