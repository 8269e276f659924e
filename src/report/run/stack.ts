import { inspect } from 'node:util';
import { SlipwayError } from '../../common/errors.js';

const FRAME = /^\s+at /;
const NODE_FRAME = /^\s+at (.*\(node:|(async )?node:|new Promise )/;

/** The stack of an error that we cannot explain, without Node's frames or those of ours that called the user's code. */
export function stackOf(error: unknown, ourFrames: 'innermost' | 'none' = 'innermost'): string[] {
  if (error instanceof SlipwayError || !(error instanceof Error)) return [];
  const ourFolder = new URL('.', import.meta.url).href;
  const lines: string[] = [];
  let inUsersCode = false;
  for (const line of inspect(error).split('\n')) {
    const isOurs = line.includes(ourFolder);
    if (!FRAME.test(line)) inUsersCode = false;
    else if (NODE_FRAME.test(line) || (isOurs && (inUsersCode || ourFrames === 'none'))) {
      if (line.endsWith(' {')) lines.push(`${lines.pop()} {`);
      continue;
    } else inUsersCode ||= !isOurs;
    lines.push(line);
  }
  return lines;
}
