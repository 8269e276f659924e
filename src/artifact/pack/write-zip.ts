import { STREAMED_ABOVE } from '../entry.js';
import type { Outcome } from './batches.js';
import { CompressionPool } from './compression-pool.js';
import { type EntrySources, EntryWriter } from './entry-writer.js';
import type { StoredContents } from './last-pack.js';
import type { SourceFile } from './source-file.js';

/** Writes the files in order, learning each one's hash, and then the one file that depends on them all. */
export async function writeZip(
  fd: number,
  files: readonly SourceFile[],
  lastFile: () => SourceFile,
  sources: EntrySources,
): Promise<ReadonlyMap<string, StoredContents>> {
  const { pace } = sources;
  const isPooled = (file: SourceFile): boolean => file.hash === undefined && file.size <= STREAMED_ABOVE;
  const pool = new CompressionPool(files.filter(isPooled).map(({ source, size }) => [String(source), size]));
  try {
    // archiver is slow to load, so the workers start first.
    const { ZipWriter } = await import('../zip-writer.js');
    const writer = new ZipWriter(fd);
    const entries = new EntryWriter(writer, sources);
    let outcomes: Outcome[] = [];
    for (const file of files) {
      if (isPooled(file) && outcomes.length === 0) outcomes = await pool.nextBatch();
      if (file.size > STREAMED_ABOVE) await entries.addLarge(file);
      else entries.addSmall(file, isPooled(file) ? outcomes.shift() : undefined);
      if (pace.isDue) await pace.checkpoint();
    }
    entries.addSmall(lastFile(), undefined);
    writer.finish();
    return entries.written;
  } finally {
    await pool.close();
  }
}
