import * as fs from 'node:fs';
import { join } from 'node:path';
import { contentHash, digest, errorCode, ifPresent, stateDir, writeWhole, wwwroot } from './disk.js';
import { LINK, type SurveyRow } from './protocol.js';
import { beat } from './turn.js';

/** Only a cache: it is rebuilt whenever it cannot be read, so its layout is versioned by its name. */
const INDEX = join(stateDir, 'index-1.json');

/** File times tick coarsely, so a file this fresh could change again without its time moving. */
const SETTLED_MS = 20;

type IndexRow = [fingerprint: string, ...SurveyRow];

export function surveyPaths(paths: string[]): SurveyRow[] {
  const rows: SurveyRow[] = [];
  for (const path of paths) {
    const stats = ifPresent(() => fs.lstatSync(join(wwwroot, path)));
    const row = stats && !stats.isDirectory() && describe(path, stats);
    if (row) rows.push(row);
  }
  return rows;
}

/** Reads only the files that were touched since the last survey. */
export function surveyAll(): SurveyRow[] {
  const known = readIndex();
  const index: IndexRow[] = [];
  const rows: SurveyRow[] = [];
  let learned = false;
  const visit = (folder: string): void => {
    for (const name of ifPresent(() => fs.readdirSync(`${wwwroot}/${folder}`)) ?? []) {
      const path = folder + name;
      const stats = ifPresent(() => fs.lstatSync(`${wwwroot}/${path}`));
      if (stats?.isDirectory()) visit(`${path}/`);
      if (!stats || stats.isDirectory()) continue;
      const settled = stats.ctimeMs < Date.now() - SETTLED_MS;
      const fingerprint = `${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`;
      const seen = known.get(path);
      const fresh = seen?.[0] !== fingerprint;
      const row: SurveyRow | undefined = seen && !fresh ? [path, seen[2], seen[3], seen[4]] : describe(path, stats);
      if (row) rows.push(row);
      if (row && settled && row[1] !== '') index.push([fingerprint, ...row]);
      learned ||= fresh;
    }
    beat();
  };
  visit('');
  if (learned) writeWhole(INDEX, JSON.stringify(index));
  return rows;
}

function describe(path: string, stats: fs.Stats): SurveyRow | undefined {
  const file = join(wwwroot, path);
  if (stats.isSymbolicLink()) return ifPresent(() => [path, LINK + fs.readlinkSync(file), 0, -1]);
  if (!stats.isFile()) return undefined;
  try {
    const content = ifPresent(() => digest(file, beat));
    return content && [path, contentHash(content.sha256), content.size, content.crc32];
  } catch (error) {
    // An open log or database on Windows: it is there, with contents unknown.
    if (['EBUSY', 'EPERM', 'EACCES'].includes(String(errorCode(error)))) return [path, '', stats.size, -1];
    throw error;
  }
}

function readIndex(): Map<string, IndexRow> {
  try {
    const rows: IndexRow[] = JSON.parse(fs.readFileSync(INDEX, 'utf8'));
    return new Map(rows.map((row) => [row[1], row]));
  } catch {
    return new Map();
  }
}
