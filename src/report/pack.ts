import type { PackResult } from '../artifact/pack.js';
import { counted, formatBytes } from '../artifact/wording.js';

export function describePack({ build, files, bytes }: PackResult, to: string): string {
  return `Packed ${counted(files, 'file')} into ${to} (${formatBytes(bytes)}), build ${build}`;
}
