import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { hashOf } from '../compress.js';
import { byName, STREAMED_ABOVE } from '../entry.js';
import { BUILD_ID_LENGTH, formatReleaseFile, RELEASE_FILE } from '../release-file.js';
import { selectFiles } from '../select/select-files.js';
import { writeWholeFile } from '../whole-file.js';
import { type LastPack, openLastPack, type PackRecord, rememberPack } from './last-pack.js';
import { checkPackOptions, type PackOptions, type PackResult } from './options.js';
import { Pace, type PackProgress } from './pace.js';
import {
  changedWhilePacking,
  describeSource,
  reading,
  SmallFileReader,
  type SourceFile,
  stampOf,
  survey,
} from './source-file.js';

/** Below both, packing again is as quick as remembering, and no state is left behind. */
const WORTH_REMEMBERING = { files: 200, bytes: 2 * 1024 * 1024 };

/** Whoever runs the pack: a target, or the command line. */
export interface Observer {
  readonly signal: AbortSignal | undefined;
  onProgress(progress: PackProgress): void;
}

export async function packFolder(options: PackOptions, { signal, onProgress }: Observer): Promise<PackResult> {
  checkPackOptions(options);
  const zip = resolve(options.to);
  const pace = new Pace([signal, options.signal], onProgress);
  const startedMs = Date.now();
  const selection = await selectFiles(options);

  const files: SourceFile[] = [];
  for (const selected of [...selection.files.values()].sort(byName)) {
    files.push(describeSource(selected, startedMs));
    if (pace.isDue) await pace.checkpoint();
  }
  pace.totalBytes = files.reduce((total, { size }) => total + size, 0);

  const last = openLastPack(zip);
  try {
    const learnt = last ? await recallHashes(files, last, pace) : true;
    const isCurrent = last && files.every(({ hash }) => hash) && last.recipe === recipeOf(files, options);
    const record = isCurrent ? last : await rewrite(zip, files, last, options, pace);
    const isLarge = files.length >= WORTH_REMEMBERING.files || pace.totalBytes >= WORTH_REMEMBERING.bytes;
    if (isLarge && (learnt || !isCurrent)) await rememberPack(zip, files, record);
    return {
      build: buildOf(files),
      files: 1 + files.filter(({ name }) => !name.endsWith('/')).length,
      bytes: statSync(zip).size,
      zip,
      unchanged: Boolean(isCurrent),
      leftOut: selection.leftOut,
      warnings: [...selection.warnings, ...record.problems],
    };
  } finally {
    last?.close();
  }
}

async function rewrite(
  zip: string,
  files: SourceFile[],
  last: LastPack | undefined,
  options: PackOptions,
  pace: Pace,
): Promise<PackRecord> {
  const { writeZip } = await import('./write-zip.js');
  const releaseFile = (): SourceFile =>
    describeSource(
      { name: RELEASE_FILE, source: formatReleaseFile({ build: buildOf(files), label: options.label }) },
      0,
    );
  let contents: PackRecord['contents'] = new Map();
  const stats = await writeWholeFile(zip, async (fd) => {
    contents = await writeZip(fd, files, releaseFile, { last, pace, sourceTimes: options.sourceTimes ?? false });
    await refuseChanges(files, pace);
    // Windows will not replace a file that is open.
    last?.close();
  });
  return { contents, zipStamp: stampOf(stats), recipe: recipeOf(files, options), problems: await problemsOf(zip) };
}

/**
 * Fills in the hash of each file that is as it was last time. One that was only touched or installed again is read,
 * which is still far cheaper than compressing it. Returns whether that taught anything worth remembering.
 */
async function recallHashes(files: readonly SourceFile[], last: LastPack, pace: Pace): Promise<boolean> {
  const reader = new SmallFileReader();
  let learnt = false;
  for (const file of files) {
    const before = last.files.get(file.name);
    if (!before || file.hash) continue;
    if (before.stamp === file.stamp) {
      file.hash = before.hash;
    } else if ((await hashNow(file, reader, pace)) === before.hash) {
      file.hash = before.hash;
      learnt ||= file.isSettled;
    }
  }
  return learnt;
}

/** Each file was looked at before any was read, so a second look shows whether the zip mixes two states of the tree. */
async function refuseChanges(files: readonly SourceFile[], pace: Pace): Promise<void> {
  const reader = new SmallFileReader();
  for (const file of files) {
    const { source } = file;
    if (pace.isDue) await pace.checkpoint();
    if (typeof source !== 'string') continue;
    const stats = reading(source, () => statSync(source));
    if (stampOf(stats) === file.stamp) continue;
    // Installing elsewhere with pnpm changes the stamps of hard-linked files, and not their contents.
    if (stats.size !== file.size || (await hashNow(file, reader, pace)) !== file.hash)
      throw changedWhilePacking(source);
  }
  await pace.checkpoint();
}

async function hashNow(file: SourceFile, reader: SmallFileReader, pace: Pace): Promise<string> {
  await pace.breathe();
  return file.size > STREAMED_ABOVE
    ? (await survey(file, pace)).hash
    : hashOf(reader.read(String(file.source), file.size));
}

function buildOf(files: readonly SourceFile[]): string {
  const listing = files.map(({ name, mode, hash }) => `${name}\0${mode.toString(8)}\0${hash}\n`).join('');
  return hashOf(Buffer.from(listing)).slice(0, BUILD_ID_LENGTH);
}

function recipeOf(files: readonly SourceFile[], { label, sourceTimes }: PackOptions): string {
  const times = sourceTimes ? files.map(({ modifiedMs }) => modifiedMs) : undefined;
  return hashOf(Buffer.from(JSON.stringify({ build: buildOf(files), label, times })));
}

async function problemsOf(zip: string): Promise<string[]> {
  const [{ withArtifact }, { checkArtifact }] = await Promise.all([import('../read.js'), import('../check.js')]);
  return (await withArtifact(zip, checkArtifact)).map(({ message, hint }) => `${message} ${hint}`);
}
